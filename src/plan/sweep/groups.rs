//! Lists of indices, side by side in the lanes.

use std::ops::Range;

use crate::bits;
use crate::simd::Mask;
use crate::simd::runs::ScalarTable;

/// Some lists, with a row for each position in the longest. A row has `width` entries.
#[derive(Debug)]
pub struct Group {
    pub entries: Range<usize>,
    /// The numbers of its lists are these entries of [`Groups::members`].
    pub members: Range<usize>,
    pub width: usize,
    pub rows: usize,
}

#[derive(Debug)]
pub struct Groups {
    pub groups: Vec<Group>,
    pub members: Vec<u32>,
    pub table: ScalarTable,
}

impl Groups {
    /// Each of `groups` has the numbers of up to `lanes` lists. Short lists are filled up with
    /// `padding`. If `is_packed`, rows are only as wide as their group, and a vector's room follows
    /// the last.
    pub fn new<'a>(
        groups: impl IntoIterator<Item = &'a [u32]>,
        list: impl Fn(usize) -> &'a [u32],
        padding: u32,
        lanes: usize,
        is_packed: bool,
    ) -> Self {
        let (mut all, mut members, mut entries) = (Vec::new(), Vec::new(), Vec::new());
        for own in groups {
            let lists = || own.iter().map(|&member| list(member as usize));
            let (rows, first) = (lists().map(<[_]>::len).max().unwrap_or(0), entries.len());
            let width = if is_packed { own.len() } else { lanes };
            entries.resize(first + rows * width + if is_packed { lanes } else { 0 }, padding);
            for (lane, list) in lists().enumerate() {
                list.iter()
                    .enumerate()
                    .for_each(|(row, &index)| entries[first + row * width + lane] = index);
            }
            let own_members = members.len()..members.len() + own.len();
            all.push(Group {
                entries: first..first + rows * width,
                members: own_members,
                width,
                rows,
            });
            members.extend_from_slice(own);
        }
        Self { groups: all, members, table: ScalarTable::new(entries) }
    }

    pub fn num_entries(&self) -> usize {
        self.table.indices().len()
    }

    pub fn most_rows(&self) -> usize {
        self.groups.iter().map(|group| group.rows).max().unwrap_or(0)
    }

    /// Those of `lanes` that hold a list, each with its index in one of a group's rows.
    #[inline(always)]
    pub fn in_lanes(
        &self,
        group: &Group,
        row: usize,
        lanes: Mask,
    ) -> impl Iterator<Item = (usize, usize)> {
        let own =
            &self.table.indices()[group.entries.start + row * group.width..][..group.members.len()];
        bits::ones(lanes).map_while(|lane| Some((lane, *own.get(lane)? as usize)))
    }

    /// Calls `visit` with each list's number, and with the entry of its first index and the step to
    /// the next.
    pub fn for_each_list(&self, mut visit: impl FnMut(usize, usize, usize)) {
        for group in &self.groups {
            for (lane, &member) in self.members[group.members.clone()].iter().enumerate() {
                visit(member as usize, group.entries.start + lane, group.width);
            }
        }
    }
}
