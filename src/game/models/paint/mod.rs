//! The materials and images of a scene.
