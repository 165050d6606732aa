//! Testing entities against views: those that the tree finds, or all where that is faster.

use bevy_camera::visibility::{SetViewVisibility, ViewVisibility};
use bevy_ecs::prelude::*;
use bevy_ecs::query::ArchetypeFilter;
use bevy_ecs::system::SystemParam;
use bevy_tasks::{ComputeTaskPool, TaskPool};

use crate::CullStats;
use crate::bounds::tree_layers;
use crate::findings::{Findings, ThreadFindings};
use crate::index::Upkeep;
use crate::view::{Prunable, Subject, SubjectItem, Unprunable, View};

/// Fewer candidates than this do not repay waking another thread.
const CANDIDATES_IN_A_TASK: usize = 1024;
const MIN_TESTS_FOR_THREADS: usize = 4096;

/// Whether testing a view's candidates, which lie all over memory, is faster than a scan of all entities.
fn is_worth_searching(entities: usize, candidates: usize) -> bool {
    const CANDIDATE_COST: usize = 12;
    // Both soon wait for memory, so more threads add little.
    let threads = ComputeTaskPool::try_get().map_or(1, |pool| pool.thread_num());
    candidates * CANDIDATE_COST / threads.clamp(1, 2) < entities / threads.clamp(1, 4)
}

/// Culls the entities that pass the filter `F`.
#[derive(SystemParam)]
pub struct Culler<'w, 's, F: ArchetypeFilter + 'static> {
    upkeep: Upkeep<'w, 's>,
    stats: ResMut<'w, CullStats>,
    queries: ParamSet<'w, 's, Queries<'w, 's, F>>,
    candidates: Local<'s, Vec<Vec<Entity>>>,
}

type Subjects<'w, 's, F> = Query<'w, 's, (Subject, Option<&'static mut ViewVisibility>), F>;
type Queries<'w, 's, F> =
    (Subjects<'static, 'static, (F, Prunable)>, Subjects<'static, 'static, (F, Unprunable)>);

impl<F: ArchetypeFilter + 'static> Culler<'_, '_, F> {
    pub fn begin_frame(&mut self) {
        let last = std::mem::take(&mut *self.stats);
        self.upkeep.begin_frame(last.views_from_tree + last.views_scanned);
    }

    /// [`cull`](Self::cull), for a check that comes after the cameras'. A system between may have moved something.
    pub fn refresh_and_cull<V: View>(&mut self, views: &[V], findings: &mut Findings<V::List>) {
        if !views.is_empty() {
            self.upkeep.refresh();
            self.cull(views, findings);
        }
    }

    /// Adds what each view sees to `findings`, and marks it as visible.
    pub fn cull<V: View>(&mut self, views: &[V], findings: &mut Findings<V::List>) {
        let prunable = self.queries.p0().count();
        self.candidates.resize_with(views.len(), Vec::new);
        self.candidates.iter_mut().for_each(Vec::clear);

        let (searched, scanned) = self.search_tree(views, prunable);
        self.stats.views_from_tree += searched.len();
        self.stats.views_scanned += scanned.len();
        self.test_candidates(views, &searched, findings);
        self.stats.entities_tested += scan(self.queries.p0(), views, &scanned, findings);
        let all: Vec<usize> = (0..views.len()).collect();
        self.stats.entities_tested += scan(self.queries.p1(), views, &all, findings);
    }

    /// Returns the views for which the tree has few candidates, and the others.
    fn search_tree(&mut self, views: &[impl View], entities: usize) -> (Vec<usize>, Vec<usize>) {
        let Some(tree) = self.upkeep.tree() else {
            return (Vec::new(), (0..views.len()).collect());
        };
        let mut found = Vec::new();
        (0..views.len()).partition(|&index| {
            let (view, candidates) = (&views[index], &mut self.candidates[index]);
            let layers = tree_layers(view.layers());
            for query in view.queries() {
                let list = if candidates.is_empty() { &mut *candidates } else { &mut found };
                tree.boxes().cull_into(query.layers(layers), list);
                candidates.append(&mut found);
            }
            candidates.extend(tree.misplaced());
            is_worth_searching(entities, candidates.len())
        })
    }

    fn test_candidates<V: View>(
        &mut self,
        views: &[V],
        chosen: &[usize],
        findings: &Findings<V::List>,
    ) {
        for &view in chosen {
            self.candidates[view].sort_unstable();
            self.candidates[view].dedup();
        }
        let subjects = self.queries.p0();
        let test_all = |(view, candidates): (usize, &[Entity])| -> Vec<Entity> {
            let mut findings = findings.local(views.len());
            let subjects = subjects.iter_many(candidates).matched().map(|(subject, _)| subject);
            let mut shown = Vec::with_capacity(candidates.len());
            shown.extend(subjects.filter(|subject| subject.inherited.get()));
            shown.iter().for_each(SubjectItem::load);
            let seen = shown.iter().filter(|subject| findings.test(subject, views, view));
            seen.map(|subject| subject.entity).collect()
        };
        let batches = chosen.iter().flat_map(|&view| {
            self.candidates[view].chunks(CANDIDATES_IN_A_TASK).map(move |batch| (view, batch))
        });

        let tests: usize = chosen.iter().map(|&view| self.candidates[view].len()).sum();
        let seen: Vec<Vec<Entity>> = if tests < 2 * CANDIDATES_IN_A_TASK {
            batches.map(test_all).collect()
        } else {
            ComputeTaskPool::get_or_init(TaskPool::new).scope(|scope| {
                batches.for_each(|batch| scope.spawn(async move { test_all(batch) }));
            })
        };
        self.stats.entities_tested += tests;

        let mut subjects = self.queries.p0();
        let mut subjects = subjects.iter_many_mut(seen.iter().flatten()).matched();
        while let Some((_, visibility)) = subjects.fetch_next() {
            visibility.into_iter().for_each(|mut visibility| visibility.set_visible());
        }
    }
}

/// Tests every entity against the `chosen` views, in one pass. Returns the number of tests.
fn scan<V: View>(
    mut subjects: Subjects<impl ArchetypeFilter>,
    views: &[V],
    chosen: &[usize],
    findings: &Findings<V::List>,
) -> usize {
    let tests = subjects.count() * chosen.len();
    let local = || findings.local(views.len());
    if tests >= MIN_TESTS_FOR_THREADS {
        subjects
            .par_iter_mut()
            .for_each_init(local, |local, item| visit(item, views, chosen, local));
    } else if tests > 0 {
        let mut local = local();
        subjects.iter_mut().for_each(|item| visit(item, views, chosen, &mut local));
    }
    tests
}

#[inline(always)]
fn visit<V: View>(
    (subject, visibility): (SubjectItem, Option<Mut<ViewVisibility>>),
    views: &[V],
    chosen: &[usize],
    findings: &mut ThreadFindings<V::List>,
) {
    let is_seen = subject.inherited.get()
        && chosen.iter().fold(false, |any, &view| any | findings.test(&subject, views, view));
    if is_seen && let Some(mut visibility) = visibility {
        visibility.set_visible();
    }
}
