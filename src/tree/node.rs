//! The hierarchy, for callers to walk.

use core::fmt;
use core::marker::PhantomData;

use super::storage::{Child, Link, Location, Store};
use crate::{Aabb, Bounds, Object, Partition, Tree};

impl<T, P: Partition, B: Bounds> Tree<T, P, B> {
    /// The node that all objects are under, or `None` if there are none.
    ///
    /// ```
    /// use viewcull::{Aabb, Node, Octree};
    ///
    /// fn count(node: Node<'_, u32>) -> usize {
    ///     node.objects().count() + node.children().map(count).sum::<usize>()
    /// }
    ///
    /// let at = |x: u32| Aabb::from_center_half_extents([x as f32, 0.0, 0.0], [0.5; 3]);
    /// let tree = Octree::build((0..1000).map(|x| (at(x), x)))?;
    /// assert_eq!(tree.root().map(count), Some(1000));
    /// # Ok::<(), viewcull::Error>(())
    /// ```
    pub fn root(&self) -> Option<Node<'_, T, B>> {
        let top = Node { store: &self.store, link: Link::EMPTY, marker: PhantomData };
        let mut hierarchies = top.children();
        let first = hierarchies.next()?;
        Some(if hierarchies.next().is_some() { top } else { first })
    }
}

/// A node of a tree, from [`Tree::root`], for a walk of your own.
///
/// Every object is held by exactly one node, and every node has some object at or below it. Nothing
/// else about the layout is promised: how many children or objects a node has, whether it has both, and in
/// which order they come. Nodes may overlap, and are not the tree's [regions](Tree::regions).
pub struct Node<'t, T, B: Bounds = Aabb> {
    store: &'t Store<T>,
    /// The empty link stands for the node above both hierarchies.
    link: Link,
    marker: PhantomData<B>,
}

impl<'t, T, B: Bounds> Node<'t, T, B> {
    /// A number that no other node of the tree has, until the tree is next changed. The numbers have gaps.
    pub fn id(&self) -> usize {
        match self.link.child() {
            Child::Empty => 0,
            Child::Node(number) => 3 * number + 3,
            Child::Leaf(id) => 3 * id.number() + 1 + id.kind() as usize,
        }
    }

    /// A box around its objects and its children's boxes. It has room to spare where objects move.
    pub fn bounds(&self) -> B {
        let index = &self.store.index;
        B::from_aabb(match self.link.child() {
            Child::Empty => index.bounds(),
            Child::Node(_) | Child::Leaf(_) => index.bounds_and_layers(self.link).0,
        })
    }

    /// The nodes directly below it.
    pub fn children(&self) -> impl Iterator<Item = Self> + use<'t, T, B> {
        let (node, index) = (*self, &self.store.index);
        let (roots, links) = match self.link.child() {
            Child::Empty => (&index.roots[..], &[][..]),
            Child::Node(number) => (&[][..], &index.nodes[number].links[..]),
            Child::Leaf(_) => (&[][..], &[][..]),
        };
        let links = roots.iter().map(|root| root.link).chain(links.iter().copied());
        // The caller's planes make nodes even where there is no object.
        links.filter(|&link| index.leaves_below(link) > 0).map(move |link| Self { link, ..node })
    }

    /// The objects that it holds itself, without those of its children.
    pub fn objects(&self) -> impl Iterator<Item = Object<'t, T, B>> + use<'t, T, B> {
        let store = self.store;
        let leaf = match self.link.child() {
            Child::Leaf(id) => Some(id),
            Child::Empty | Child::Node(_) => None,
        };
        leaf.into_iter().flat_map(move |id| {
            let slots = store.index.leaf(id).occupancy().slots();
            slots.map(move |slot| Object::new(store, Location::new(id, slot)))
        })
    }
}

impl<T, B: Bounds> Clone for Node<'_, T, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, B: Bounds> Copy for Node<'_, T, B> {}

impl<T, B: Bounds> fmt::Debug for Node<'_, T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node").field("id", &self.id()).field("bounds", &self.bounds()).finish()
    }
}
