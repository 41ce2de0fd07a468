//! Computes the vertex tangents that a normal map needs.

use glam::Vec3;

use super::vertex::checked_normalize;
use crate::asset::gltf::Vertex;
use crate::error::Result;
use crate::util::alloc;

/// The sine of the smallest angle to the normal at which a direction still gives a precise tangent.
const MIN_SINE: f32 = 0.01;

/// The directions on a surface in which the texture coordinates grow.
#[derive(Clone, Copy, Default)]
struct UvGradients {
    u: Vec3,
    v: Vec3,
}

/// Returns a glTF tangent for each vertex, using the `stored` tangent where that is usable.
///
/// A tangent points along +u. Its fourth number is the sign that turns `normal x tangent` towards
/// -v. That sign is not taken from the stored binormal, which edited meshes reverse.
pub fn compute(
    vertices: &[Vertex],
    indices: &[u32],
    stored: &[Option<Vec3>],
) -> Result<Vec<[f32; 4]>> {
    let gradients = vertex_gradients(vertices, indices)?;
    let mut tangents = alloc::try_with_capacity(vertices.len())?;
    for ((vertex, gradients), stored) in vertices.iter().zip(gradients).zip(stored) {
        let normal = vertex.normal;
        let tangent = stored
            .and_then(|stored| project_onto_surface(stored, normal))
            .or_else(|| project_onto_surface(gradients.u, normal))
            .unwrap_or_else(|| any_perpendicular(normal));
        let points_down = normal.cross(tangent).dot(gradients.v) > 0.0;
        let handedness = if points_down { -1.0 } else { 1.0 };
        tangents.push([tangent.x, tangent.y, tangent.z, handedness]);
    }
    Ok(tangents)
}

fn vertex_gradients(vertices: &[Vertex], indices: &[u32]) -> Result<Vec<UvGradients>> {
    let mut totals: Vec<UvGradients> = alloc::try_zeroed(vertices.len())?;
    let (triangles, _) = indices.as_chunks::<3>();
    for triangle in triangles {
        let corners = triangle.map(|index| &vertices[index as usize]);
        let Some(gradients) = triangle_gradients(corners) else {
            continue;
        };
        for &index in triangle {
            let total = &mut totals[index as usize];
            total.u += gradients.u;
            total.v += gradients.v;
        }
    }
    Ok(totals)
}

/// Returns the gradients of a triangle, or None if it has no area in space or in the texture.
fn triangle_gradients([a, b, c]: [&Vertex; 3]) -> Option<UvGradients> {
    let first = b.position - a.position;
    let second = c.position - a.position;
    let [first_u, first_v] = [0, 1].map(|axis| b.uvs[0][axis] - a.uvs[0][axis]);
    let [second_u, second_v] = [0, 1].map(|axis| c.uvs[0][axis] - a.uvs[0][axis]);

    let area = first_u * second_v - second_u * first_v;
    let u = first * second_v - second * first_v;
    let v = second * first_u - first * second_u;
    Some(UvGradients {
        u: checked_normalize(u * area.recip())?,
        v: checked_normalize(v * area.recip())?,
    })
}

/// Projects a direction onto the surface and normalizes it. Returns None if it is near the normal.
fn project_onto_surface(direction: Vec3, normal: Vec3) -> Option<Vec3> {
    let direction = checked_normalize(direction)?;
    let flat = direction.reject_from_normalized(normal);
    (flat.length_squared() > MIN_SINE * MIN_SINE).then(|| flat.normalize())
}

fn any_perpendicular(normal: Vec3) -> Vec3 {
    let other = if normal.y.abs() < 0.5 {
        Vec3::Y
    } else {
        Vec3::Z
    };
    other.cross(normal).normalize()
}
