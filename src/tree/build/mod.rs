//! Turning loose objects into subtrees. Bulk builds, leaf splits and upkeep all come here.

mod pack;
mod plan;
mod threads;
mod walls;

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use slotmap::SlotMap;

use self::plan::{Item, NodePlan, Plan, Planner, Site};
pub(crate) use self::threads::Threads;
pub(super) use self::walls::Walls;
use super::builder::Options;
use super::storage::{Entry, Index, Leaf, Link, Location, Node, Place, Store, reserve_gently};
use crate::simd::prefetch;
use crate::{Aabb, DEFAULT_LAYERS, Error, Handle};

/// Objects that are in no leaf for the moment.
#[derive(Debug)]
pub(super) struct Loose<T> {
    pub entries: Vec<Entry>,
    /// Each is taken once, in the order of the new leaves.
    pub values: Vec<Option<T>>,
}

impl<T> Loose<T> {
    pub fn with_capacity(objects: usize) -> Self {
        Self { entries: Vec::with_capacity(objects), values: Vec::with_capacity(objects) }
    }

    /// New objects, still without handles, if all are valid and a tree of `len` has room for them.
    pub fn checked(
        objects: impl Iterator<Item = (Aabb, T)>,
        options: &Options,
        len: usize,
    ) -> Result<Self, Error> {
        options.check_len(len.saturating_add(objects.size_hint().0))?;
        let mut loose = Self::with_capacity(objects.size_hint().0);
        for (position, (bounds, value)) in objects.enumerate() {
            bounds.check().map_err(|error| error.in_batch(position))?;
            options.check_len(len + position + 1)?;
            loose.push(Entry { bounds, handle: Handle::default(), layers: DEFAULT_LAYERS }, value);
        }
        Ok(loose)
    }

    #[inline]
    pub fn push(&mut self, entry: Entry, value: T) {
        self.entries.push(entry);
        self.values.push(Some(value));
    }
}

impl<T> Store<T> {
    pub(super) fn new(options: Options) -> Self {
        Self { index: Index::new(options), values: Vec::new(), worn: VecDeque::new(), credit: 0.0 }
    }

    pub(super) fn build(
        options: Options,
        objects: impl Iterator<Item = (Aabb, T)>,
        threads: Threads,
    ) -> Result<Self, Error> {
        let mut loose = Loose::checked(objects, &options, 0)?;
        let mut store = Self::new(options);
        // The headroom spares the first few inserts from doubling the table.
        store.index.locations =
            SlotMap::with_capacity_and_key(loose.entries.len() + loose.entries.len() / 16);
        store.issue_handles(&mut loose);
        store.plant(Place::ROOT, loose, threads);
        Ok(store)
    }

    pub(super) fn issue_handles(&mut self, loose: &mut Loose<T>) {
        for entry in &mut loose.entries {
            entry.handle = self.index.locations.insert(Location::default());
        }
    }

    /// Takes every object at `place` out of the tree, and leaves the place empty. The leaves' lists
    /// of values keep their memory for the leaves that will replace them.
    pub(super) fn uproot(&mut self, place: Place, mut take: impl FnMut(Entry, T)) {
        let link = self.index.replace(place, Link::EMPTY);
        let mut leaves = Vec::new();
        self.index.dissolve(link, &mut leaves);
        for id in leaves {
            let leaf = self.index.take_leaf(id);
            for (slot, value) in leaf.slots().zip(self.values[id].drain(..)) {
                take(leaf.entry(slot), value);
            }
        }
    }

    /// Builds the whole tree anew, of its own objects and those in `loose`.
    pub(super) fn rebuild_with(&mut self, mut loose: Loose<T>) {
        self.uproot(Place::ROOT, |entry, value| loose.push(entry, value));
        self.clear_structure();
        self.plant(Place::ROOT, loose, Threads::One);
    }

    /// Drops all nodes and leaves with their values, but not the handles.
    pub(super) fn clear_structure(&mut self) {
        self.index.clear_structure();
        self.worn = VecDeque::new();
        self.values = Vec::new();
    }

    /// Stores objects at an empty place.
    pub(super) fn plant(&mut self, place: Place, mut loose: Loose<T>, threads: Threads) {
        let mut items: Vec<Item> = loose
            .entries
            .iter()
            .enumerate()
            .map(|(id, entry)| Item::new(&entry.bounds, id))
            .collect();
        let graft = self.index.plan_at(place, &mut items, self.index.options.leaf_size, threads);

        let mut groups = Vec::new();
        graft.plan().for_each_leaf(&mut |items| groups.push(items));
        if self.index.leaves.is_empty() {
            self.index.leaves.reserve_exact(groups.len());
            self.values.reserve_exact(groups.len());
        }
        let mut packed = threads
            .for_size(loose.entries.len())
            .map(groups, |items| pack_leaf(items, &loose.entries));
        let add = |(leaf, ids): &mut (Leaf, Vec<u32>)| {
            let values = ids.iter().filter_map(|&id| loose.values[id as usize].take());
            self.add_leaf(core::mem::take(leaf), values)
        };
        // Nothing is freed meanwhile, so the values of neighbouring leaves tend to be neighbours in memory.
        let mut leaves = packed.iter_mut().map(add).collect::<Vec<usize>>().into_iter();
        self.index.graft(place, graft, &mut |_| leaves.next().map_or(Link::EMPTY, Link::leaf));
        self.free_unused_values();
    }

    /// Frees the lists of values that [`uproot`](Self::uproot) kept and no new leaf has taken.
    pub(super) fn free_unused_values(&mut self) {
        // The leaves that were given up last are at the end, and all before them have no list.
        for &id in self.index.unused_leaves.iter().rev() {
            let list = &mut self.values[id as usize];
            if list.capacity() == 0 || size_of::<T>() == 0 {
                return;
            }
            *list = Vec::new();
        }
    }

    /// Stores a new leaf, and points its objects' handles at it.
    fn add_leaf(&mut self, leaf: Leaf, values: impl Iterator<Item = T>) -> usize {
        let id = self.index.add_leaf(leaf);
        let leaf = &self.index.leaves[id];
        for slot in 0..leaf.len() {
            self.index.locations[leaf.handle_of(slot)] = Location::new(id, slot);
        }
        if id == self.values.len() {
            reserve_gently(&mut self.values);
            self.values.push(Vec::new());
        }
        // A list that stays where it is stays beside its neighbours', so it has some room to spare.
        let (list, len) = (&mut self.values[id], leaf.len());
        if !(len..=len + len / 2).contains(&list.capacity()) {
            *list = Vec::with_capacity((len + len / 8).min(Leaf::CAPACITY));
        }
        list.extend(values);
        id
    }
}

/// A leaf of these items, and their ids by rank.
fn pack_leaf(items: &[Item], entries: &[Entry]) -> (Leaf, Vec<u32>) {
    for item in items {
        // An entry may straddle two cache lines.
        let entry = entries.as_ptr().wrapping_add(item.id as usize);
        prefetch(entry);
        prefetch(entry.wrapping_add(1).wrapping_byte_sub(1));
    }
    let ids: Vec<u32> = pack::order(items).map(|id| id as u32).collect();
    (Leaf::new(ids.iter().map(|&id| entries[id as usize])), ids)
}

/// A plan, and how it joins the tree.
enum Graft<'a> {
    /// It goes into one lane.
    Lane(Plan<'a>),
    /// The lane stood for several cells of its node, and the plan is that node's, with them parted.
    Cells(Plan<'a>),
}

impl<'a> Graft<'a> {
    fn plan(&self) -> &Plan<'a> {
        let (Self::Lane(plan) | Self::Cells(plan)) = self;
        plan
    }
}

impl Index {
    /// Replaces the nodes at `place` with a balanced set over the same leaves, and lists those.
    ///
    /// This takes a few hundredths of a rebuild's time. Objects that now lie outside their leaf's
    /// cell are left for upkeep to move.
    pub(super) fn relink(&mut self, place: Place) -> Vec<usize> {
        let (link, mut leaves) = (self.replace(place, Link::EMPTY), Vec::new());
        self.dissolve(link, &mut leaves);
        let mut items: Vec<Item> =
            leaves.iter().map(|&id| Item::new(&self.leaves[id].bounds, id)).collect();
        let graft = self.plan_at(place, &mut items, 1, Threads::One);
        self.graft(place, graft, &mut |items| Link::leaf(items[0].id as usize));
        leaves
    }

    fn plan_at<'a>(
        &self,
        place: Place,
        items: &'a mut [Item],
        capacity: usize,
        threads: Threads,
    ) -> Graft<'a> {
        let planner = Planner { options: &self.options, capacity, threads };
        let fork = self.options.walls.root().filter(|_| place == Place::ROOT);
        if items.len() <= capacity && fork.is_none() {
            return Graft::Lane(if items.is_empty() { Plan::Empty } else { Plan::Leaf(items) });
        }
        let (centers, max_girth) = plan::survey(items);
        let world = self.options.world.unwrap_or(if place == Place::ROOT {
            centers
        } else {
            Aabb::EVERYTHING
        });
        let site = Site {
            frame: self.cell_at(place).bounds.intersection(&world),
            depth: self.ancestors(place).count(),
            fork,
            max_girth,
        };
        match place.parent() {
            Some((node, lane)) if lane != Node::OVERSIZE => {
                let (cuts, site) = (self.nodes[node].cuts, Site { depth: site.depth - 1, ..site });
                Graft::Cells(Plan::Node(
                    planner.plan_branch(cuts, cuts.branch(lane), items, site).into(),
                ))
            }
            _ => Graft::Lane(planner.plan(items, site)),
        }
    }

    fn graft(&mut self, place: Place, graft: Graft<'_>, leaf_for: &mut dyn FnMut(&[Item]) -> Link) {
        match (graft, place.parent()) {
            (Graft::Cells(Plan::Node(plan)), Some((node, _))) => self.fill(node, *plan, leaf_for),
            (Graft::Lane(plan) | Graft::Cells(plan), _) => {
                let link = self.realise(plan, leaf_for);
                self.replace(place, link);
            }
        }
    }

    fn realise(&mut self, plan: Plan<'_>, leaf_for: &mut dyn FnMut(&[Item]) -> Link) -> Link {
        match plan {
            Plan::Empty => Link::EMPTY,
            Plan::Leaf(items) => leaf_for(items),
            Plan::Node(plan) => {
                let id = self.add_node(Node::new(plan.cuts));
                self.fill(id, *plan, leaf_for);
                self.nodes[id].max_share = self.tolerated_share(id);
                Link::node(id)
            }
        }
    }

    fn fill(&mut self, node: usize, plan: NodePlan<'_>, leaf_for: &mut dyn FnMut(&[Item]) -> Link) {
        self.nodes[node].cuts = plan.cuts;
        for (lane, plan) in
            plan.lanes.into_iter().enumerate().filter(|(_, plan)| !matches!(plan, Plan::Empty))
        {
            let link = self.realise(plan, leaf_for);
            self.replace(Place::new(node, lane), link);
        }
    }
}
