//! The SVG figures of `trace`, `sweep` and `bench`.

use std::ops::Range;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::coord::combinators::WithKeyPoints;
use plotters::coord::ranged1d::ValueFormatter;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use qgbp::sim::{Point, Postselection, ScaledRate, Threshold, wilson_interval};
use qgbp::{Start, TraceStep};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Curve = (&'static str, fn(&TraceStep) -> f64);

const FONT: (&str, u32) = ("sans-serif", 16);
/// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

fn svg(draw: impl FnOnce(&Area<'_>) -> Result<()>) -> Result<String> {
    let mut text = String::new();
    let area = SVGBackend::with_string(&mut text, (900, 640)).into_drawing_area();
    area.fill(&WHITE)?;
    draw(&area)?;
    area.present()?;
    drop(area);
    Ok(text)
}

fn extent(values: impl Iterator<Item = f64>) -> Option<Range<f64>> {
    values
        .filter(|v| v.is_finite())
        .map(|v| v..v)
        .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
}

fn swatch(style: ShapeStyle) -> impl Fn((i32, i32)) -> PathElement<(i32, i32)> {
    move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style)
}

/// Weights above, thermodynamic quantities below, and a vertical line at each new start.
pub fn trace(steps: &[TraceStep]) -> Result<String> {
    let weights: [Curve; 2] = [
        ("total guess", |s| s.guess_weight as f64),
        ("residual syndrome", |s| s.residual_weight as f64),
    ];
    let energies: [Curve; 3] = [
        ("energy U", |s| s.energy),
        ("entropy S", |s| s.entropy),
        ("free energy F", TraceStep::free_energy),
    ];
    svg(|area| {
        let (top, bottom) = area.split_vertically(320);
        trace_panel(&top, steps, "weight", &weights)?;
        trace_panel(&bottom, steps, "nats", &energies)
    })
}

fn trace_panel(area: &Area<'_>, steps: &[TraceStep], unit: &str, curves: &[Curve]) -> Result<()> {
    let values = curves.iter().flat_map(|curve| steps.iter().map(curve.1));
    let Range { start, end } = extent(values.chain([0.0, 1.0])).unwrap_or(0.0..1.0);
    let top = end + 0.05 * (end - start);
    let mut chart = ChartBuilder::on(area)
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(64)
        // The right quarter is left empty for the legend.
        .build_cartesian_2d(0..steps.len() * 4 / 3 + 2, start..top)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style(FONT)
        .x_desc("iteration")
        .y_desc(unit)
        .draw()?;
    for (name, kind, colour) in [
        ("split", Start::Split, RGBColor(190, 190, 190)),
        ("restart", Start::Restart, COLOURS[3]),
        ("next part", Start::Part, BLACK),
    ] {
        let marks: Vec<_> =
            (1..steps.len()).filter(|&index| steps[index].start == Some(kind)).collect();
        if !marks.is_empty() {
            let lines =
                marks.iter().map(|&x| PathElement::new([(x + 1, start), (x + 1, top)], colour));
            chart.draw_series(lines)?.label(name).legend(swatch(colour.into()));
        }
    }
    for (&(name, value), colour) in curves.iter().zip(COLOURS) {
        let style = colour.stroke_width(2);
        let points = (1..).zip(steps.iter().map(value)).filter(|point| point.1.is_finite());
        chart.draw_series(LineSeries::new(points, style))?.label(name).legend(swatch(style));
    }
    Ok(chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperRight)
        .label_font(FONT)
        .draw()?)
}

/// Round values across a log axis, however narrow it is.
fn ticks(range: &Range<f64>) -> Vec<f64> {
    let decades = range.start.log10().floor() as i32..=range.end.log10().ceil() as i32;
    let ratio = range.end / range.start;
    let candidates: Vec<f64> = if ratio < 8.0 {
        let rough = (range.end - range.start) / 8.0;
        let unit = 10f64.powf(rough.log10().floor());
        let step = unit * [1.0, 2.0, 5.0].into_iter().find(|m| m * unit >= rough).unwrap_or(10.0);
        (0..12).map(|index| ((range.start / step).floor() + f64::from(index)) * step).collect()
    } else {
        let multiples: &[f64] = if ratio < 1e3 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        decades.flat_map(|decade| multiples.iter().map(move |m| m * 10f64.powi(decade))).collect()
    };
    candidates.into_iter().filter(|tick| range.contains(tick)).collect()
}

fn padded(range: Option<Range<f64>>, factor: f64) -> Range<f64> {
    range.map_or(0.01..1.0, |range| range.start / factor..range.end * factor)
}

fn log_axis(range: &Range<f64>) -> WithKeyPoints<LogCoord<f64>> {
    range.clone().log_scale().with_key_points(ticks(range))
}

fn label(value: &f64) -> String {
    if *value < 1e-3 { format!("{:e}", *value as f32) } else { (*value as f32).to_string() }
}

/// Failure rate against error rate on log axes, with 95% intervals. `points` come size by size.
pub fn sweep(title: &str, points: &[Point], threshold: Option<Threshold>) -> Result<String> {
    let points: Vec<_> =
        points.iter().filter(|point| point.rate > 0.0 && point.shots > 0).collect();
    let interval = |point: &Point| wilson_interval(point.failures, point.shots);
    let x = padded(extent(points.iter().map(|point| point.rate)), 1.03);
    let ends = points.iter().flat_map(|point| <[f64; 2]>::from(interval(point)));
    let y = padded(extent(ends.filter(|&end| end > 0.0)), 1.15);
    svg(|area| {
        let mut chart = ChartBuilder::on(area)
            .caption(title, ("sans-serif", 20))
            .margin(18)
            .x_label_area_size(48)
            .y_label_area_size(76)
            .build_cartesian_2d(log_axis(&x), log_axis(&y))?;
        let mut mesh = chart.configure_mesh();
        mesh.label_style(FONT).x_label_formatter(&label).y_label_formatter(&label);
        mesh.bold_line_style(BLACK.mix(0.1))
            .x_desc("physical error rate p")
            .y_desc("failure rate")
            .draw()?;
        for (curve, colour) in points.chunk_by(|a, b| a.size == b.size).zip(COLOURS.iter().cycle())
        {
            let style = colour.stroke_width(2);
            let seen = curve.iter().filter(|point| point.failures > 0);
            let line = LineSeries::new(seen.map(|point| (point.rate, point.failure_rate())), style);
            chart.draw_series(line)?.label(format!("d = {}", curve[0].size)).legend(swatch(style));
            chart.draw_series(curve.iter().map(|point| {
                let (low, high) = interval(point);
                let [low, middle] = [low, point.failure_rate()].map(|value| value.max(y.start));
                ErrorBar::new_vertical(point.rate, low, middle, high, colour.filled(), 6)
            }))?;
        }
        if let Some(Threshold { rate, .. }) = threshold {
            let line = LineSeries::new([(rate, y.start), (rate, y.end)], BLACK);
            chart
                .draw_series(line)?
                .label(format!("threshold {rate:.4}"))
                .legend(swatch(BLACK.into()));
        }
        let mut legend = chart.configure_series_labels();
        legend.position(SeriesLabelPosition::LowerRight).label_font(FONT);
        Ok(legend.background_style(WHITE).border_style(BLACK).draw()?)
    })
}

/// Failure rate against the share of shots discarded, in a band of its 95% interval. It ends where
/// no failure is left.
pub fn postselection(points: &[Postselection]) -> Result<String> {
    let points =
        &points[..points.len().min(points.partition_point(|point| point.failures > 0) + 1)];
    let percent = |point: &Postselection| {
        100.0 * point.discards as f64 / (point.discards + point.kept) as f64
    };
    let interval = |point: &Postselection| wilson_interval(point.failures, point.kept);
    let x = 0.0..points.last().map_or(0.0, percent).max(0.1);
    let rate = |point: &Postselection| point.failures as f64 / point.kept as f64;
    let band =
        Vec::from_iter(points.iter().map(|point| (percent(point), rate(point), interval(point))));
    banded(RangedCoordf64::from(x), ["shots discarded, %", "failure rate of the others"], &band)
}

/// Failure rate against the scale of the noise, in a band of its 95% interval.
pub fn scales(points: &[ScaledRate]) -> Result<String> {
    let band = Vec::from_iter(points.iter().map(|point| (point.scale, point.rate, point.interval)));
    let x = log_axis(&padded(extent(points.iter().map(|point| point.scale)), 1.03));
    banded(x, ["scale of the noise", "failure rate"], &band)
}

/// Rates on a log axis. Each point has its place on `x`, its rate and its interval.
fn banded<X>(x: X, names: [&str; 2], points: &[(f64, f64, (f64, f64))]) -> Result<String>
where
    X: Ranged<ValueType = f64> + ValueFormatter<f64>,
{
    let ends = points.iter().flat_map(|point| <[f64; 2]>::from(point.2));
    let y = padded(extent(ends.filter(|&end| end > 0.0)), 1.15);
    svg(|area| {
        let mut chart = ChartBuilder::on(area)
            .margin(18)
            .x_label_area_size(48)
            .y_label_area_size(76)
            .build_cartesian_2d(x, log_axis(&y))?;
        let mut mesh = chart.configure_mesh();
        let plain = |value: &f64| (*value as f32).to_string();
        mesh.label_style(FONT).x_label_formatter(&plain).y_label_formatter(&label);
        mesh.light_line_style(TRANSPARENT).bold_line_style(BLACK.mix(0.1));
        mesh.x_desc(names[0]).y_desc(names[1]).draw()?;
        let upper = points.iter().map(|&(x, _, (_, high))| (x, high));
        let lower = points.iter().rev().map(|&(x, _, (low, _))| (x, low.max(y.start)));
        chart
            .draw_series([Polygon::new(Vec::from_iter(upper.chain(lower)), COLOURS[0].mix(0.2))])?;
        let seen = points.iter().filter(|point| point.1 > 0.0).map(|&(x, rate, _)| (x, rate));
        if points.len() == 1 {
            let (x, rate, (low, high)) = points[0];
            chart.draw_series([ErrorBar::new_vertical(
                x,
                low.max(y.start),
                rate.max(y.start),
                high,
                COLOURS[0].filled(),
                6,
            )])?;
        }
        Ok(chart.draw_series(LineSeries::new(seen, COLOURS[0].stroke_width(2))).map(drop)?)
    })
}
