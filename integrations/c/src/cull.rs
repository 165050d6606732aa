//! The queries that fill lists: culls, scans and pairs.

use std::mem::take;

use viewcull::{Aabb, Error, Query, scan};

use crate::arguments::{Strided, VcBox, required};
use crate::list::VcList;
use crate::query::VcQuery;
use crate::status::{Outcome, Refusal, VcStatus, check_limit, guard};
use crate::tree::{VcTree, with_tree};

/// The most views in one cull or scan.
pub const VC_MAX_VIEWS: usize = 32;

/// Fills a list with the values of the objects that a query keeps, each once and in no particular order.
/// Read it with vc_list_values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_tree_cull(
    tree: Option<&VcTree>,
    query: Option<&VcQuery>,
    list: Option<&mut VcList>,
) -> VcStatus {
    guard(|| {
        let (tree, list) = (required("tree", tree)?, required("list", list)?);
        // SAFETY: what it points to is only read during the call.
        let query = unsafe { required("query", query)?.checked() }?;
        with_tree!(tree, tree => tree.cull_into(query, &mut list.cleared().values));
        Ok(())
    })
}

/// vc_tree_cull for up to VC_MAX_VIEWS queries in one walk of the tree. Each has a list of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_tree_cull_views(
    tree: Option<&VcTree>,
    view_count: usize,
    queries: *const VcQuery,
    lists: *const *mut VcList,
) -> VcStatus {
    guard(|| {
        let tree = required("tree", tree)?;
        // SAFETY: both arrays have `view_count` elements.
        let mut views = unsafe { Views::new(view_count, queries, lists) }?;
        let queries = views.queries();
        views.fill(
            |list| &mut list.values,
            |lists| with_tree!(tree, tree => tree.cull_views_into(queries, lists).map(drop)),
        )
    })
}

/// # Safety
/// As for [`Strided::new`].
#[inline]
unsafe fn boxes_to_scan(
    count: usize,
    boxes: *const VcBox,
    stride: usize,
) -> Outcome<impl Iterator<Item = Aabb>> {
    check_limit("boxes in a scan", count, u32::MAX as usize)?;
    // SAFETY: the promise is the same.
    Ok(unsafe { Strided::new("boxes", boxes, stride, count) }?.iter().map(Aabb::from))
}

/// Culls your own boxes, with no tree and no copy. That is faster when more than about a tenth of them move in a frame.
/// It fills a list with the indices of those that a query keeps, in rising order. Read it with vc_list_indices.
///
/// The boxes count as being on VC_DEFAULT_LAYERS. None is refused: one with a NaN could be anywhere, and is kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_scan(
    count: usize,
    boxes: *const VcBox,
    box_stride: usize,
    query: Option<&VcQuery>,
    list: Option<&mut VcList>,
) -> VcStatus {
    guard(|| {
        let (query, list) = (required("query", query)?, required("list", list)?);
        // SAFETY: the array has `count` elements, and what the query points to is only read during the call.
        let (boxes, query) =
            unsafe { (boxes_to_scan(count, boxes, box_stride)?, query.checked()?) };
        scan::cull_into(query, boxes, &mut list.cleared().indices);
        Ok(())
    })
}

/// vc_scan for up to VC_MAX_VIEWS queries, which reads the boxes once. Each has a list of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_scan_views(
    count: usize,
    boxes: *const VcBox,
    box_stride: usize,
    view_count: usize,
    queries: *const VcQuery,
    lists: *const *mut VcList,
) -> VcStatus {
    guard(|| {
        // SAFETY: each array has as many elements as its count says.
        let (boxes, mut views) = unsafe {
            (boxes_to_scan(count, boxes, box_stride)?, Views::new(view_count, queries, lists)?)
        };
        let queries = views.queries();
        views.fill(|list| &mut list.indices, |lists| scan::cull_views_into(queries, boxes, lists))
    })
}

/// Fills a list with each two objects whose boxes touch, one on some of `layers_a` and the other on some of `layers_b`.
/// A pair comes once, no object is paired with itself, and one on no layer never is. Read it with vc_list_pairs.
#[unsafe(no_mangle)]
pub extern "C" fn vc_tree_pairs(
    tree: Option<&VcTree>,
    layers_a: u32,
    layers_b: u32,
    list: Option<&mut VcList>,
) -> VcStatus {
    guard(|| {
        let (tree, list) = (required("tree", tree)?, required("list", list)?);
        with_tree!(tree, tree => tree.pairs_into(layers_a, layers_b, &mut list.cleared().pairs));
        Ok(())
    })
}

/// Queries that have been checked, each with its list.
struct Views<'a> {
    queries: Strided<VcQuery>,
    lists: [Option<&'a mut VcList>; VC_MAX_VIEWS],
}

impl<'a> Views<'a> {
    /// # Safety
    /// Both arrays are null or have `count` elements. While this lives, nothing changes the queries or what
    /// they point to, and nothing else uses the lists.
    #[inline(always)]
    unsafe fn new(
        count: usize,
        queries: *const VcQuery,
        lists: *const *mut VcList,
    ) -> Outcome<Self> {
        check_limit("views", count, VC_MAX_VIEWS)?;
        // SAFETY: that is the caller's promise.
        let (queries, lists) = unsafe {
            (Strided::new("queries", queries, 0, count)?, Strided::new("lists", lists, 0, count)?)
        };
        let mut views = Self { queries, lists: [const { None }; _] };
        for (index, list) in lists.iter().enumerate() {
            if !list.is_null() && lists.iter().take(index).any(|earlier| earlier == list) {
                return Err(Refusal::invalid("lists", "has one list twice"));
            }
            // SAFETY: the caller promises that they are valid, and no earlier reference is to this list.
            let (_, list) = unsafe { (queries.read(index).checked()?, list.as_mut()) };
            views.lists[index] = Some(required("one of the lists", list)?);
        }
        Ok(views)
    }

    /// They are made anew, because an array of all that there could be would slow a small cull.
    #[inline(always)]
    fn queries(&self) -> impl Iterator<Item = Query<'a>> + use<'a> {
        // SAFETY: `new` was promised that nothing changes them.
        self.queries.iter().filter_map(|query| unsafe { query.checked() }.ok())
    }

    /// Lends `cull` one `kind` of element of all lists, side by side as viewcull takes them.
    #[inline(always)]
    fn fill<T>(
        &mut self,
        kind: impl Fn(&mut VcList) -> &mut Vec<T>,
        cull: impl FnOnce(&mut [Vec<T>]) -> Result<(), Error>,
    ) -> Outcome {
        let mut room = [const { Vec::new() }; VC_MAX_VIEWS];
        let lent = &mut room[..self.queries.iter().len()];
        for (lent, list) in lent.iter_mut().zip(self.lists.iter_mut().flatten()) {
            *lent = take(kind(list.cleared()));
        }
        let outcome = cull(lent);
        for (lent, list) in lent.iter_mut().zip(self.lists.iter_mut().flatten()) {
            *kind(list) = take(lent);
        }
        Ok(outcome?)
    }
}
