//! Listing the objects that a shadow map needs.

use alloc::vec::Vec;

use smallvec::SmallVec;

use super::allowance::Allowance;
use super::{Scene, Seen, ShadowMap};
use crate::geometry::Boxes;
use crate::occlusion::ShadowTest;
use crate::tree::OcclusionTest;

/// A fingerprint of a shadow map and of the objects in it, from [`Scene::contents_of`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MapContents(u64);

impl MapContents {
    /// The same as a number.
    pub fn to_bits(self) -> u64 {
        self.0
    }
}

impl<T: Clone> Scene<T> {
    /// Replaces `out` with the objects to draw into a shadow map for what a camera has `seen`. An object is listed
    /// only if some of its shadow's volume may be in sight, so shadows on glass and in fog are kept too.
    ///
    /// It allocates nothing once `out` has grown.
    pub fn casters_into(&self, seen: &Seen<T>, map: &ShadowMap, out: &mut Vec<T>) {
        self.shared_casters_into(&[seen], map, out);
    }

    /// [`casters_into`](Self::casters_into) for a map that several cameras share.
    pub fn shared_casters_into(&self, views: &[&Seen<T>], map: &ShadowMap, out: &mut Vec<T>) {
        let work = views.iter().map(|seen| seen.work).max().unwrap_or(0);
        let mut shared = SharedTest { tests: SmallVec::new(), allowance: Allowance::new(work / 2) };
        for seen in views.iter().filter(|seen| seen.needs_map(map)) {
            match ShadowTest::new(&seen.buffer, &seen.frustum, &map.light, &map.lit) {
                Some(test) => shared.tests.push(test),
                None => return self.all_casters_into(map, out),
            }
        }
        out.clear();
        if !shared.tests.is_empty() {
            self.tree.cull_into(map.casters().tested_by(&shared), out);
        }
    }

    /// Replaces `out` with all objects in a shadow map, wherever the camera is. Use it for a map that you cache.
    pub fn all_casters_into(&self, map: &ShadowMap, out: &mut Vec<T>) {
        self.tree.cull_into(map.casters(), out);
    }
}

impl<T> Scene<T> {
    /// A value that stays the same until the light moves, or an object in its map comes, goes, moves or gets another shape.
    /// Draw a cached map again when it differs. An object that is [only a box](crate::Shape::from_aabb)
    /// counts as changed by every update, since what is in it may be animated.
    pub fn contents_of(&self, map: &ShadowMap) -> MapContents {
        let planes = map.casting.planes().iter().flat_map(|plane| plane.coefficients().to_array());
        let mut sum = planes.fold(0, |hash, number| mix(hash ^ number.to_bits()));
        for object in self.tree.query(map.casters()) {
            let handle = object.handle();
            sum = sum
                .wrapping_add(mix(mix(handle.to_bits()) ^ u64::from(self.pieces[handle].revision)));
        }
        MapContents(sum)
    }
}

/// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014). Each bit of the result depends on all of `bits`.
fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// It hides the casters whose shadows no camera sees.
#[derive(Debug)]
struct SharedTest<'a> {
    tests: SmallVec<[ShadowTest<'a>; 4]>,
    allowance: Allowance,
}

impl OcclusionTest for SharedTest<'_> {
    fn hidden_lanes(&self, boxes: &Boxes, lanes: u16, _: bool) -> u16 {
        let uses_depths = !self.allowance.is_spent();
        let hidden = self
            .tests
            .iter()
            .fold(lanes, |hidden, test| test.hidden_lanes(boxes, hidden, uses_depths));
        self.allowance.spend(lanes & !hidden);
        hidden
    }
}
