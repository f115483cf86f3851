//! Writes the manual's reference from the program's own flags, and fails if the page is stale.

use std::fmt::Write;
use std::{env, fs};

use clap::{Arg, Command};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference.md");

const PREFACE: &str = "\
<!-- Generated from the program. To refresh it: UPDATE_REFERENCE=1 cargo test --bin qgbp reference -->

# Reference: commands and options

Every flag may be written with `-` or `_`. [The command line](cli.md) explains inputs and outputs.

The flags under [Decoder](#decoder) and [Tuning](#tuning) are the decoder's *options*. In Python,
`--max-work 500` is the keyword `max_work=500`. In C it is the same text, and in Rust a field of `Config`.
There, `--decoder-seed` is called `seed`. Only Python and the command line have `threads`.
";

fn row(flag: &Arg) -> String {
    let takes_value = flag.get_action().takes_values();
    let value = flag.get_value_names().filter(|_| takes_value).map(|names| names.join(" "));
    let usage = format!("--{} {}", flag.get_long().unwrap(), value.unwrap_or_default());
    let aliases = flag.get_visible_aliases().unwrap_or_default();
    let aliases = String::from_iter(aliases.iter().map(|alias| format!(", `--{alias}`")));

    let help = flag.get_help().unwrap().to_string();
    let stated = help.strip_suffix(']').and_then(|help| help.rsplit_once(" [default: "));
    let known = flag.get_default_values().first().filter(|_| takes_value);
    let (help, default) = stated.unwrap_or((&help, known.map_or("", |own| own.to_str().unwrap())));
    let choices = flag.get_possible_values();
    let choices = Vec::from_iter(choices.iter().map(|choice| choice.get_name())).join(" or ");
    let help = if choices.is_empty() { help.into() } else { format!("{help}: {choices}") };
    format!("| `{}`{aliases} | {} | {default} |\n", usage.trim(), help.replace('|', "\\|"))
}

/// The flags under one heading of a command's help. Its own have none.
fn table(command: &Command, heading: Option<&str>) -> String {
    let flags = command.get_arguments().filter(|flag| flag.get_help_heading() == heading);
    let rows = String::from_iter(flags.filter(|flag| flag.get_id() != "help").map(row));
    format!("| Flag | Meaning | Default |\n|---|---|---|\n{rows}")
}

fn reference(program: &Command) -> Result<String, std::fmt::Error> {
    let (mut page, mut groups) = (PREFACE.to_owned(), Vec::<(&str, String)>::new());
    for command in program.get_subcommands().filter(|command| command.get_name() != "help") {
        let mut links = Vec::new();
        for heading in command.get_arguments().filter_map(Arg::get_help_heading) {
            let link = format!("[{heading}](#{})", heading.to_lowercase());
            if links.contains(&link) {
                continue;
            }
            links.push(link);
            let flags = table(command, Some(heading));
            match groups.iter().find(|group| group.0 == heading) {
                Some(group) => assert_eq!(group.1, flags, "{heading} differs between commands"),
                None => groups.push((heading, flags)),
            }
        }
        let (name, about) = (command.get_name(), command.get_about().unwrap());
        write!(page, "\n## qgbp {name}\n\n{about}.\n\n{}", table(command, None))?;
        writeln!(page, "\nIt also takes the flags under {}.", links.join(", "))?;
    }
    for (heading, flags) in groups {
        write!(page, "\n## {heading}\n\n{flags}")?;
    }
    Ok(page)
}

#[test]
fn the_reference_is_up_to_date() {
    let mut program = super::program();
    program.build();
    let page = reference(&program).unwrap();
    if env::var_os("UPDATE_REFERENCE").is_some() {
        fs::write(PAGE, &page).unwrap();
    }
    assert!(fs::read_to_string(PAGE).unwrap() == page, "{PAGE} is stale: see its first line");
}
