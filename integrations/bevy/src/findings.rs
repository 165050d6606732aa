//! What views have found, gathered by each thread apart.

use std::ops::DerefMut;

use bevy_ecs::entity::Entity;
use bevy_utils::Parallel;

use crate::view::{SubjectItem, View};

/// The entities that some views see, in lists that are named by `L`.
pub struct Findings<L: Send> {
    by_thread: Parallel<ThreadFindings<L>>,
}

/// A view has only a few lists, so they are searched in turn.
pub struct ThreadFindings<L>(Vec<Vec<(L, Vec<Entity>)>>);

impl<L: Send> Default for Findings<L> {
    fn default() -> Self {
        Self { by_thread: Parallel::default() }
    }
}

impl<L> Default for ThreadFindings<L> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<L: Copy + Eq + Send> Findings<L> {
    /// This thread's part, with room for that many views.
    pub fn local(&self, views: usize) -> impl DerefMut<Target = ThreadFindings<L>> {
        let mut local = self.by_thread.borrow_local_mut();
        let room = views.max(local.0.len());
        local.0.resize_with(room, Vec::new);
        local
    }

    /// The names of the lists that a view has added to. One may come several times.
    pub fn lists(&mut self, view: usize) -> impl Iterator<Item = L> {
        self.parts(view).filter(|(_, entities)| !entities.is_empty()).map(|(list, _)| *list)
    }

    /// Replaces `out` with one of a view's lists, sorted as Bevy's renderer needs it.
    pub fn move_into(&mut self, view: usize, list: L, out: &mut Vec<Entity>) {
        out.clear();
        for (_, entities) in self.parts(view).filter(|(name, _)| *name == list) {
            out.append(entities);
        }
        // The entities come in long runs, which the stable sort only has to merge.
        out.sort();
    }

    fn parts(&mut self, view: usize) -> impl Iterator<Item = &mut (L, Vec<Entity>)> {
        self.by_thread.iter_mut().filter_map(move |thread| thread.0.get_mut(view)).flatten()
    }
}

impl<L: Eq> ThreadFindings<L> {
    /// Whether a view sees an entity that is shown. If so, the entity is added to the view's lists.
    #[inline(always)]
    pub fn test(
        &mut self,
        subject: &SubjectItem,
        views: &[impl View<List = L>],
        view: usize,
    ) -> bool {
        views[view].shares_a_layer(subject.layers)
            && views[view].sees(subject, |list| self.add(view, list, subject.entity))
    }

    #[inline]
    fn add(&mut self, view: usize, list: L, entity: Entity) {
        let lists = &mut self.0[view];
        match lists.iter_mut().find(|(name, _)| *name == list) {
            Some((_, entities)) => entities.push(entity),
            None => lists.push((list, vec![entity])),
        }
    }
}
