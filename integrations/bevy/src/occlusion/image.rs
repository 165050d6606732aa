//! Showing what a camera has drawn of the occluders.

use bevy_asset::{Assets, Handle};
use bevy_ecs::prelude::*;
use bevy_image::Image;
use bevy_reflect::Reflect;

use super::cameras::Looks;

/// On a camera, this replaces an image in every frame with the occluders as that camera sees them. Nearer
/// ones are brighter, and where nothing hides it is black. Show the image in an `ImageNode` or a `Sprite`.
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component, Debug, Clone, PartialEq)]
pub struct OcclusionImage(pub Handle<Image>);

pub fn show_buffers(
    cameras: Query<(Entity, &OcclusionImage)>,
    looks: Res<Looks>,
    mut images: ResMut<Assets<Image>>,
) {
    for (camera, OcclusionImage(handle)) in &cameras {
        // The default image has four bytes a pixel.
        let (mut image, mut grey) = (Image::default(), vec![0]);
        if let Some(buffer) = looks.0.get(&camera).map(|look| look.seen.buffer()) {
            let size = &mut image.texture_descriptor.size;
            (size.width, size.height, grey) = (buffer.width(), buffer.height(), buffer.to_image());
        }
        image.data =
            Some(grey.into_iter().flat_map(|shade| [shade, shade, shade, u8::MAX]).collect());
        // A handle that has no asset any more has no viewer either.
        _ = images.insert(handle, image);
    }
}
