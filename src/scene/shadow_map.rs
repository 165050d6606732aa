//! What a light's shadow map covers.

use glam::{DVec2, DVec4};

use crate::occlusion::Light;
use crate::view::{Lens, Window};
use crate::{Error, Frustum, Plane, Query};

/// A cascade of a sun, the map of a spot light, or one face of a lamp's cube.
#[derive(Clone, Copy, Debug)]
pub struct ShadowMap {
    lens: Lens,
    texels: u32,
    options: Query<'static>,
    pub(super) light: Light,
    /// Where casters can be.
    pub(super) casting: Frustum,
    /// Where points can be that read the map. Its first planes are the sides and the far one.
    pub(super) lit: Frustum,
}

impl ShadowMap {
    /// How many texels a shadow is taken to reach past its true outline, unless [another](Self::with_reach) is given.
    pub const DEFAULT_REACH: f32 = 5.0;

    /// The planes of `lit` that come from the lens.
    const OWN_PLANES: usize = 5;

    /// The map of a light's `&Frustum`, with `texels` along its shorter side. Pass a [`Query`] of the frustum
    /// to choose the casters by their layers, distance or size.
    ///
    /// An orthographic map also gets the casters before its near plane, which renderers clamp onto it.
    ///
    /// # Errors
    /// If `texels` is zero, or `view` is not a frustum that was made from a matrix or a camera.
    pub fn new<'q>(view: impl Into<Query<'q>>, texels: u32) -> Result<Self, Error> {
        let query = view.into();
        let (frustum, lens) = (query.view()?, *query.view()?.screen()?);
        if texels == 0 {
            return Err(Error::argument("the shadow map's size", "is zero"));
        }
        let mut casting = Frustum::EVERYTHING;
        for plane in
            frustum.planes().iter().filter(|&plane| lens.eye.is_some() || *plane != lens.near)
        {
            casting.add(&[*plane]);
        }
        let toward = || -lens.line_of_sight(DVec2::ZERO).1;
        let position = lens.eye.map_or_else(|| toward().extend(0.0), |eye| eye.extend(1.0));
        let light = Light { position, blur: DVec4::ZERO };
        Self { lens, texels, options: query.options(), light, casting, lit: Frustum::EVERYTHING }
            .with_reach(Self::DEFAULT_REACH)
    }

    /// The same map, for shadows that reach this many texels past their true outline. That is the radius
    /// of your filter plus your normal bias.
    ///
    /// # Errors
    /// If `texels` is negative or not finite.
    pub fn with_reach(&self, texels: f32) -> Result<Self, Error> {
        if !texels.is_finite() || texels < 0.0 {
            return Err(Error::argument("the shadows' reach", "is negative or not finite"));
        }
        let Lens { x, y, w, window: Window { min, max }, far, .. } = self.lens;
        let on_map = (max - min) * f64::from(texels) / f64::from(self.texels);
        // A step across the light keeps `w`, and so a texel's size goes with it.
        let along = if self.lens.eye.is_some() { w } else { self.light.position }.truncate();
        let per_unit = DVec2::from([x, y].map(|row| row.truncate().reject_from(along).length()));
        let blur = w * (on_map / per_unit).max_element();

        let mut lit = Frustum::EVERYTHING;
        lit.add(&self.lens.sides(Window { min: min - on_map, max: max + on_map }));
        // A bias may move a point into the map from beyond it.
        let far = far.and_then(|far| Plane::from_coefficients(far.coefficients() + blur));
        lit.add(&[far.unwrap_or(Plane::BEHIND_EVERYTHING)]);
        lit.add(self.lit.planes().get(Self::OWN_PLANES..).unwrap_or_default());
        Ok(Self { light: Light { blur, ..self.light }, lit, ..*self })
    }

    /// The same map, if nothing behind `plane` reads it. Give the planes between which a cascade is used, or
    /// that of your world's floor if you draw no fog under it. Either leaves out many more casters.
    ///
    /// # Errors
    /// If it has been given nineteen planes already.
    pub fn with_receivers_in_front_of(&self, plane: Plane) -> Result<Self, Error> {
        Ok(Self { lit: self.lit.with_plane(plane)?, ..*self })
    }

    /// All that can be drawn into it.
    pub(super) fn casters(&self) -> Query<'_> {
        self.options.in_view(&self.casting)
    }
}
