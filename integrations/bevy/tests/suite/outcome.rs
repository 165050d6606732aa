//! All that the checks write in a frame, in a form that two apps can compare.

use std::any::TypeId;
use std::collections::BTreeMap;

use bevy_camera::visibility::{
    CascadesVisibleEntities, CubemapVisibleEntities, ViewVisibility, VisibleEntities,
    VisibleMeshEntities,
};
use bevy_ecs::prelude::*;

/// Names an entity alike in both apps. Their ids differ, as the plugin has entities of its own.
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tag(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum List {
    Camera { camera: Tag, class: TypeId },
    Cascade { sun: Tag, camera: Tag, index: usize },
    Face { lamp: Tag, index: usize },
    Spot { lamp: Tag },
    Visible,
    Changed,
}

#[derive(Resource, Default)]
pub struct Outcome(pub BTreeMap<List, Vec<Tag>>);

/// A system that must run in every frame, so that it sees each frame's changes.
pub fn record(
    mut outcome: ResMut<Outcome>,
    tags: Query<&Tag>,
    cameras: Query<(&Tag, &VisibleEntities)>,
    suns: Query<(&Tag, &CascadesVisibleEntities)>,
    points: Query<(&Tag, &CubemapVisibleEntities)>,
    spots: Query<(&Tag, &VisibleMeshEntities)>,
    visibilities: Query<(&Tag, Ref<ViewVisibility>)>,
) {
    let lists = &mut outcome.0;
    lists.clear();
    let mut add = |list: List, entities: &[Entity]| {
        assert!(entities.is_sorted(), "{list:?} is not sorted");
        // The lists of an inactive camera or an unseen lamp may name despawned entities.
        lists.insert(list, tags.iter_many(entities).matched().copied().collect());
    };
    for (&camera, visible) in &cameras {
        for (&class, entities) in visible.entities.iter().filter(|(_, list)| !list.is_empty()) {
            add(List::Camera { camera, class }, entities);
        }
    }
    for (&sun, visible) in &suns {
        for (&camera, cascades) in &visible.entities {
            let camera = *tags.get(camera).unwrap();
            for (index, cascade) in cascades.iter().enumerate() {
                add(List::Cascade { sun, camera, index }, &cascade.entities);
            }
        }
    }
    for (&lamp, visible) in &points {
        visible
            .iter()
            .enumerate()
            .for_each(|(index, face)| add(List::Face { lamp, index }, &face.entities));
    }
    spots.iter().for_each(|(&lamp, visible)| add(List::Spot { lamp }, &visible.entities));

    for (&tag, visibility) in &visibilities {
        lists.entry(List::Visible).or_default().extend(visibility.get().then_some(tag));
        lists.entry(List::Changed).or_default().extend(visibility.is_changed().then_some(tag));
    }
    lists.values_mut().for_each(|tags| tags.sort_unstable());
}

impl Outcome {
    pub fn assert_is(&self, bevys: &Self, when: &str) {
        assert!(self.0.keys().eq(bevys.0.keys()), "there are other lists {when}");
        for ((list, ours), theirs) in self.0.iter().zip(bevys.0.values()) {
            let only_in = |a: &[Tag], b: &[Tag]| -> Vec<Tag> {
                a.iter().copied().filter(|tag| !b.contains(tag)).collect()
            };
            assert!(
                ours == theirs,
                "{list:?} {when} lacks {:?} and has {:?} too many",
                only_in(theirs, ours),
                only_in(ours, theirs)
            );
        }
    }
}
