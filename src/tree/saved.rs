//! The saved form of a tree: its options, handles and objects, and nothing of its nodes.

use alloc::vec::Vec;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::build::{Detached, Threads};
use super::builder::Options;
use super::partition::Rule;
use super::storage::{Entry, Kind, LeafId, Location, Locations, Store};
use crate::saved::{Version, Versioned, require};
use crate::{Aabb, Bounds, Error, GroundPlane, Handle, Partition, Plane, Tree};

/// A tree's only `f64`s are in the planes that a BSP tree is given.
impl<P: Partition> Versioned for P {
    fn has_doubles() -> bool {
        P::rule(GroundPlane::Xz) == Rule::Halves
    }
}

#[derive(Serialize, Deserialize)]
struct SavedTree<Version, Handles, Objects> {
    version: Version,
    partition: Rule,
    leaf_size: u32,
    max_depth: u32,
    world_bounds: Option<Aabb>,
    planes: Vec<Plane>,
    /// The generation of every slot, so that live handles stay valid and stale ones stay stale.
    handles: Handles,
    objects: Objects,
}

#[derive(Serialize, Deserialize)]
struct SavedObject<T> {
    handle: Handle,
    bounds: Aabb,
    layers: u32,
    value: T,
}

/// A slot of the table of handles.
#[derive(Serialize, Deserialize)]
#[serde(rename = "SerdeSlot")]
struct SavedSlot {
    /// `Some(true)` if it is in use.
    value: Option<bool>,
    #[serde(rename = "version")]
    generation: u32,
}

impl SavedSlot {
    fn new(generation: u32) -> Self {
        Self { value: (generation % 2 == 1).then_some(true), generation }
    }

    fn is_consistent(&self) -> bool {
        self.value.is_some() == (self.generation % 2 == 1)
    }
}

impl<T: Serialize, P: Partition, B: Bounds> Serialize for Tree<T, P, B> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (options, handles) = (&self.store.index.options, &self.store.index.locations);
        let objects = handles.handles().filter_map(|handle| self.object(handle));
        let objects = objects.map(|object| SavedObject {
            handle: object.handle(),
            bounds: object.bounds().into(),
            layers: object.layers(),
            value: object.value(),
        });
        let saved = SavedTree {
            version: Version::<P>::CURRENT,
            partition: options.rule,
            leaf_size: options.leaf_size as u32,
            max_depth: options.max_depth.try_into().unwrap_or(u32::MAX),
            world_bounds: options.world,
            planes: options.walls.planes().into(),
            handles: handles.generations().map(SavedSlot::new).collect::<Vec<SavedSlot>>(),
            objects: objects.collect::<Vec<SavedObject<&T>>>(),
        };
        saved.serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>, P: Partition, B: Bounds> Deserialize<'de> for Tree<T, P, B> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        load(SavedTree::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

fn load<T, P: Partition, B: Bounds>(
    saved: SavedTree<Version<P>, Vec<SavedSlot>, Vec<SavedObject<T>>>,
) -> Result<Tree<T, P, B>, Error> {
    const NAME: &str = "the saved tree";
    let SavedTree { partition: rule, handles: slots, objects, .. } = saved;
    let same_kind = [GroundPlane::Xz, GroundPlane::Xy].map(P::rule).contains(&rule)
        && (rule == Rule::Halves || saved.planes.is_empty());
    require(same_kind, NAME, "has another partition than the type that it is loaded as")?;
    let (leaf_size, max_depth) = (saved.leaf_size as usize, saved.max_depth as usize);
    let options =
        Options { rule, leaf_size, max_depth, world: saved.world_bounds, ..Options::new::<P, B>() }
            .checked(saved.planes)?;
    options.check_len(objects.len())?;
    let is_table = slots.first().is_some_and(|unused| unused.value.is_none())
        && u32::try_from(slots.len()).is_ok()
        && slots.iter().all(SavedSlot::is_consistent);
    require(is_table, NAME, "has a damaged table of handles")?;
    let mut handles = Locations::from_generations(slots[1..].iter().map(|slot| slot.generation));
    require(
        objects.len() == handles.len(),
        NAME,
        "has a handle without an object, or the reverse",
    )?;

    let (mut detached, claimed) =
        (Detached::with_capacity(objects.len()), Location::new(LeafId::default(), 1));
    for (position, SavedObject { handle, bounds, layers, value }) in objects.into_iter().enumerate()
    {
        bounds.check().map_err(|error| error.in_batch(position))?;
        require(B::from_aabb(bounds).into() == bounds, NAME, "is 3D, but is loaded as 2D")?;
        let unclaimed = handles.get(handle).is_some_and(|location| location != claimed);
        require(unclaimed, NAME, "has an object whose handle is stale or used twice")?;
        handles[handle] = claimed;
        detached.push(Entry { bounds, handle, layers }, value);
    }
    let mut store = Store::new(options);
    store.index.locations = handles;
    store.build_all(Kind::Static, detached, Threads::One);
    Ok(Tree::from_store(store))
}
