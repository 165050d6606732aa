//! The other libraries, each in its best use.

use std::time::Duration;

use obvhs::BvhBuildParams;
use obvhs::bvh2::Bvh2;
use packed_spatial_index::{Box3D, Frustum3D, Index3DBuilder};
use parry3d::partitioning::{Bvh, BvhBuildStrategy, TraversalAction};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{ParentNode, RTree, RTreeNode};
use support::baselines::FastPlane;
use viewcull::glam::Vec3A;
use viewcull::{Aabb, Frustum};

/// Panics unless two results differ only in boxes that rounding could decide either way.
pub fn assert_agree(
    peer: &str,
    boxes: &[Aabb],
    frustum: &Frustum,
    ours: &[u32],
    theirs: impl IntoIterator<Item = u32>,
) {
    let mut balance = vec![0i32; boxes.len()];
    ours.iter().for_each(|&index| balance[index as usize] += 1);
    theirs.into_iter().for_each(|index| balance[index as usize] -= 1);
    for (aabb, balance) in boxes.iter().zip(balance).filter(|(_, balance)| *balance != 0) {
        let planes = FastPlane::all_of(frustum);
        let clearance = planes
            .iter()
            .map(|plane| plane.reach(aabb.min().into(), aabb.max().into()))
            .fold(f32::MAX, f32::min);
        let doubt = 1e-5 * aabb.min().abs().max(aabb.max().abs()).max_element().max(1.0);
        assert!(balance.abs() == 1 && clearance.abs() < doubt, "{peer} disagrees on {aabb:?}");
    }
}

/// The planes of `mask` that a box still crosses, or `None` if one rejects it.
#[inline(always)]
fn narrow(planes: &[FastPlane], mask: u32, min: Vec3A, max: Vec3A, is_object: bool) -> Option<u32> {
    let (mut left, mut crossed) = (mask, mask);
    while left != 0 {
        let number = left.trailing_zeros();
        left &= left - 1;
        let plane = &planes[number as usize];
        if plane.reach(min, max) < 0.0 {
            return None;
        }
        if !is_object {
            crossed ^= u32::from(plane.reach(max, min) >= 0.0) << number;
        }
    }
    Some(crossed)
}

pub fn packed_box(aabb: &Aabb) -> Box3D {
    let (min, max) = (aabb.min().as_dvec3(), aabb.max().as_dvec3());
    Box3D::new(min.x, min.y, min.z, max.x, max.y, max.z)
}

pub fn packed_builder(boxes: &[Aabb]) -> Index3DBuilder {
    let mut builder = Index3DBuilder::new(boxes.len());
    boxes.iter().for_each(|aabb| builder.add(packed_box(aabb)));
    builder
}

pub fn packed_frustum(planes: &[FastPlane]) -> Frustum3D {
    Frustum3D::from_planes(std::array::from_fn(|i| {
        planes[i].normal.extend(planes[i].d).as_dvec4().to_array()
    }))
}

pub type RstarObject = GeomWithData<Rectangle<[f32; 3]>, u32>;

pub fn rstar_build(boxes: &[Aabb]) -> RTree<RstarObject> {
    let object = |(aabb, index): (&Aabb, u32)| {
        RstarObject::new(Rectangle::from_corners(aabb.min().into(), aabb.max().into()), index)
    };
    RTree::bulk_load(boxes.iter().zip(0..).map(object).collect())
}

pub fn rstar_cull(tree: &RTree<RstarObject>, planes: &[FastPlane], out: &mut Vec<u32>) {
    fn accept(node: &ParentNode<RstarObject>, out: &mut Vec<u32>) {
        for child in node.children() {
            match child {
                RTreeNode::Leaf(object) => out.push(object.data),
                RTreeNode::Parent(parent) => accept(parent, out),
            }
        }
    }
    fn walk(node: &ParentNode<RstarObject>, planes: &[FastPlane], mask: u32, out: &mut Vec<u32>) {
        for child in node.children() {
            match child {
                RTreeNode::Leaf(object) => {
                    if narrow(
                        planes,
                        mask,
                        object.geom().lower().into(),
                        object.geom().upper().into(),
                        true,
                    )
                    .is_some()
                    {
                        out.push(object.data);
                    }
                }
                RTreeNode::Parent(parent) => match narrow(
                    planes,
                    mask,
                    parent.envelope().lower().into(),
                    parent.envelope().upper().into(),
                    false,
                ) {
                    Some(0) => accept(parent, out),
                    Some(mask) => walk(parent, planes, mask, out),
                    None => {}
                },
            }
        }
    }
    out.clear();
    walk(tree.root(), planes, (1 << planes.len()) - 1, out);
}

pub fn obvhs_box(aabb: &Aabb) -> obvhs::aabb::Aabb {
    obvhs::aabb::Aabb::new(aabb.min().to_array().into(), aabb.max().to_array().into())
}

/// An obvhs tree, with the boxes in its own order.
pub struct Obvhs {
    pub tree: Bvh2,
    pub boxes: Vec<obvhs::aabb::Aabb>,
}

impl Obvhs {
    pub fn build(boxes: &[Aabb]) -> Self {
        let boxes: Vec<_> = boxes.iter().map(obvhs_box).collect();
        let mut tree = obvhs::bvh2::builder::build_bvh2(
            &boxes,
            BvhBuildParams::fast_build(),
            &mut Duration::default(),
        );
        tree.reorder_in_stack_traversal_order();
        Self {
            boxes: tree.primitive_indices.iter().map(|&index| boxes[index as usize]).collect(),
            tree,
        }
    }

    pub fn overlapping(&self, aabb: &Aabb, out: &mut Vec<u32>) {
        let aabb = obvhs_box(aabb);
        self.tree.aabb_traverse(aabb, |tree, node| {
            let node = &tree.nodes[node as usize];
            let positions =
                node.first_index as usize..(node.first_index + node.prim_count) as usize;
            let overlapping = positions.filter(|&position| {
                node.prim_count == 1 || self.boxes[position].intersect_aabb(&aabb)
            });
            out.extend(overlapping.map(|position| tree.primitive_indices[position]));
            true
        });
    }

    pub fn cull(&self, planes: &[FastPlane], stack: &mut Vec<(u32, u32)>, out: &mut Vec<u32>) {
        let test = |aabb: &obvhs::aabb::Aabb, mask: u32, is_object: bool| {
            narrow(planes, mask, aabb.min.to_array().into(), aabb.max.to_array().into(), is_object)
        };
        out.clear();
        stack.push((0, (1 << planes.len()) - 1));
        while let Some((node, mask)) = stack.pop() {
            let node = &self.tree.nodes[node as usize];
            let Some(mask) = test(node.aabb(), mask, false) else { continue };
            if !node.is_leaf() {
                stack.extend([(node.first_index + 1, mask), (node.first_index, mask)]);
                continue;
            }
            for position in node.first_index as usize..(node.first_index + node.prim_count) as usize
            {
                if node.prim_count == 1 || test(&self.boxes[position], mask, true).is_some() {
                    out.push(self.tree.primitive_indices[position]);
                }
            }
        }
    }
}

pub fn parry_box(aabb: &Aabb) -> parry3d::bounding_volume::Aabb {
    parry3d::bounding_volume::Aabb::new(aabb.min().to_array().into(), aabb.max().to_array().into())
}

pub fn parry_build(boxes: &[Aabb]) -> Bvh {
    Bvh::from_iter(BvhBuildStrategy::Binned, boxes.iter().map(parry_box).enumerate())
}

pub fn parry_cull(tree: &Bvh, planes: &[FastPlane], out: &mut Vec<u32>) {
    out.clear();
    tree.traverse(|node| {
        let (min, max) = (node.mins().to_array().into(), node.maxs().to_array().into());
        if planes.iter().any(|plane| plane.reach(min, max) < 0.0) {
            return TraversalAction::Prune;
        }
        out.extend(node.leaf_data());
        TraversalAction::Continue
    });
}
