//! The columns next to the clusters, in the order in which they join.

/// Ends a list of parked entries.
pub const NONE: u32 = u32::MAX;
const KEYS: usize = 256;

#[derive(Clone, Copy, Default)]
pub struct Entry {
    /// A column, or `NONE` for those of the check that have been put off.
    pub slot: u32,
    /// The check through which it was found.
    pub check: u32,
    /// The part of its key that comes from the path to the check.
    pub inherited: u8,
}

#[derive(Clone, Copy, Default)]
struct Node {
    entry: Entry,
    next: u32,
}

/// A priority queue with a list for each key. Equal keys leave in the order of their arrival, so
/// that clusters grow as balls where the beliefs are flat.
pub struct Frontier {
    /// The first [`KEYS`] are the lists' heads, which spares linking a branch.
    nodes: Vec<Node>,
    used: usize,
    lists: Lists,
    /// The key and the node of the last entry popped.
    popped: (u8, u32),
    /// The same for each parked entry, with the next one of its list.
    parked: Vec<(u8, u32, u32)>,
}

struct Lists {
    /// For each key its last node, or its head.
    tails: [u32; KEYS],
    /// The keys that have entries.
    occupied: [u64; KEYS / 64],
}

impl Lists {
    const EMPTY: Self = {
        let (mut tails, mut key) = ([0; KEYS], 0);
        while key < KEYS {
            tails[key] = key as u32;
            key += 1;
        }
        Self { tails, occupied: [0; KEYS / 64] }
    };

    #[inline(always)]
    fn link(&mut self, nodes: &mut [Node], key: u8, node: u32) {
        let tail = std::mem::replace(&mut self.tails[usize::from(key)], node);
        nodes[tail as usize].next = node;
        self.occupied[usize::from(key / 64)] |= 1 << (key % 64);
    }
}

/// Room for some entries.
pub struct Batch<'a> {
    nodes: &'a mut [Node],
    lists: &'a mut Lists,
    next: usize,
}

impl Batch<'_> {
    #[inline(always)]
    pub fn push_if(&mut self, is_wanted: bool, key: u8, entry: Entry) {
        self.nodes[self.next].entry = entry;
        // The last key's list is never read, which saves a branch that no CPU could predict.
        let key = std::hint::select_unpredictable(is_wanted, key, u8::MAX);
        self.lists.link(self.nodes, key, self.next as u32);
        self.next += 1;
    }
}

impl Frontier {
    pub fn new(capacity: usize) -> Self {
        let mut nodes = Vec::with_capacity(KEYS + capacity);
        nodes.resize(KEYS, Node::default());
        Self {
            nodes,
            used: KEYS,
            lists: Lists::EMPTY,
            popped: (0, 0),
            parked: Vec::with_capacity(capacity),
        }
    }

    pub fn clear(&mut self) {
        (self.used, self.lists) = (KEYS, Lists::EMPTY);
        self.parked.clear();
    }

    /// For up to `count` entries with keys below 255.
    #[inline(always)]
    pub fn batch(&mut self, count: usize) -> Batch<'_> {
        let next = self.used;
        self.used += count;
        if self.nodes.len() < self.used {
            self.nodes.resize(self.used, Node::default());
        }
        Batch { nodes: &mut self.nodes, lists: &mut self.lists, next }
    }

    /// The least key, and its first entry.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<(u8, Entry)> {
        let Lists { tails, occupied } = &mut self.lists;
        let word = occupied.iter().position(|&keys| keys != 0)?;
        let key = (word * 64 + occupied[word].trailing_zeros() as usize) % KEYS;
        (key < KEYS - 1).then_some(())?;
        let index = self.nodes[key].next;
        let (node, is_last) = (self.nodes[index as usize], index == tails[key]);
        self.nodes[key].next = node.next;
        tails[key] = std::hint::select_unpredictable(is_last, key as u32, tails[key]);
        occupied[word] ^= u64::from(is_last) << (key % 64);
        self.popped = (key as u8, index);
        Some((key as u8, node.entry))
    }

    /// Queues the entry just popped again.
    pub fn put_back(&mut self) {
        self.lists.link(&mut self.nodes, self.popped.0, self.popped.1);
    }

    /// Sets the entry just popped aside, at the front of `list`.
    #[inline(always)]
    pub fn park(&mut self, list: &mut u32) {
        let next = std::mem::replace(list, self.parked.len() as u32);
        self.parked.push((self.popped.0, self.popped.1, next));
    }

    /// Queues a list of parked entries again.
    #[inline]
    pub fn resume(&mut self, mut list: u32) {
        while let Some(&(key, node, next)) = self.parked.get(list as usize) {
            self.lists.link(&mut self.nodes, key, node);
            list = next;
        }
    }
}
