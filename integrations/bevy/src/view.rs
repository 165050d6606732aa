//! What all kinds of view have in common.

use std::hint::black_box;

use bevy_camera::primitives::{Aabb, Sphere};
use bevy_camera::visibility::{
    InheritedVisibility, NoFrustumCulling, RenderLayers, VisibilityClass, VisibilityRange,
    VisibleEntityRanges,
};
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_light::{DirectionalLight, PointLight, RectLight, SpotLight, WithLight};
use bevy_transform::components::GlobalTransform;

/// A camera or a light, with Bevy's rules for it.
pub trait View: Sync {
    /// The name of one of the view's lists.
    type List: Copy + Eq + Send;

    fn layers(&self) -> &RenderLayers;

    /// An entity with no layers of its own is on the default one.
    #[inline]
    fn shares_a_layer(&self, layers: Option<&RenderLayers>) -> bool {
        let own = self.layers();
        layers.map_or(own.bits().first().is_some_and(|bits| bits & 1 != 0), |layers| {
            own.intersects(layers)
        })
    }

    /// Some queries that together keep every [`Prunable`] entity that the view sees.
    fn queries(&self) -> Vec<viewcull::Query<'_>>;

    /// Whether the view sees an entity that is shown and on its layers. If so, `add` is given each
    /// list that the entity belongs in.
    fn sees(&self, subject: &SubjectItem, add: impl FnMut(Self::List)) -> bool;
}

/// An entity, as a view tests it.
#[derive(QueryData)]
pub struct Subject {
    pub entity: Entity,
    pub inherited: &'static InheritedVisibility,
    pub layers: Option<&'static RenderLayers>,
    pub classes: Option<&'static VisibilityClass>,
    pub transform: Option<&'static GlobalTransform>,
    pub aabb: Option<&'static Aabb>,
    pub sphere: Option<&'static Sphere>,
    pub is_unculled: Has<NoFrustumCulling>,
    pub has_range: Has<VisibilityRange>,
}

impl SubjectItem<'_, '_> {
    /// The box that frustums test, and its place in the world.
    #[inline]
    pub fn culled_box(&self) -> Option<(&Aabb, &GlobalTransform)> {
        self.aabb.zip(self.transform).filter(|_| !self.is_unculled)
    }

    /// Reads the components into the cache. A loop of only this waits for many entities at once.
    #[inline]
    pub fn load(&self) {
        let affine = self.transform.map(GlobalTransform::affine);
        black_box(affine.map(|affine| affine.matrix3.x_axis.x + affine.translation.x));
        black_box(self.aabb.map(|aabb| aabb.center.x + aabb.half_extents.x));
        black_box(self.classes.map(|classes| classes.len()));
    }
}

/// The entities that their box may rule out. Lights are not among them, because they shine beyond it.
pub type Prunable = (
    (With<Aabb>, With<GlobalTransform>, Without<NoFrustumCulling>),
    (Without<PointLight>, Without<SpotLight>, Without<DirectionalLight>, Without<RectLight>),
);

/// All other entities.
pub type Unprunable =
    Or<(Without<Aabb>, Without<GlobalTransform>, With<NoFrustumCulling>, WithLight)>;

/// The visibility ranges as they are from one entity.
#[derive(Clone, Copy)]
pub struct Ranges<'a> {
    pub checked: Option<&'a VisibleEntityRanges>,
    pub origin: Option<Entity>,
}

impl Ranges<'_> {
    #[inline]
    pub fn exclude(&self, subject: &SubjectItem) -> bool {
        let Some(checked) = self.checked.filter(|_| subject.has_range) else { return false };
        !self
            .origin
            .is_some_and(|origin| checked.entity_is_in_range_of_view(subject.entity, origin))
    }
}
