//! What rays and searches by distance return.

use crate::{Aabb, Bounds, Object};

/// An object and how far away it is.
#[derive(Debug)]
#[non_exhaustive]
pub struct Hit<'t, T, B: Bounds = Aabb> {
    /// The object.
    pub object: Object<'t, T, B>,
    /// Its distance along the ray, or that of its box from the point.
    pub distance: f32,
}

impl<T, B: Bounds> Clone for Hit<'_, T, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, B: Bounds> Copy for Hit<'_, T, B> {}
