//! Testing every entity in full, for small scenes and for views that keep much of a scene.

use bevy_camera::visibility::{SetViewVisibility, ViewVisibility};
use bevy_ecs::prelude::*;
use bevy_ecs::query::ArchetypeFilter;

use crate::findings::{Findings, ThreadFindings};
use crate::view::{Subject, SubjectItem, View};

/// Fewer tests than this do not repay waking another thread.
const MIN_TESTS_FOR_THREADS: usize = 4096;

pub type Subjects<'w, 's, F> = Query<'w, 's, (Subject, Option<&'static mut ViewVisibility>), F>;

/// Tests every entity against the `chosen` views, in one pass. Returns the number of tests.
pub fn scan<V: View>(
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
    (subject, mut visibility): (SubjectItem, Option<Mut<ViewVisibility>>),
    views: &[V],
    chosen: &[usize],
    findings: &mut ThreadFindings<V::List>,
) {
    if !subject.inherited.get() {
        return;
    }
    for &view in chosen {
        if findings.test(&subject, views, view)
            && let Some(visibility) = &mut visibility
        {
            visibility.set_visible();
        }
    }
}
