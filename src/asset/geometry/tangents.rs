//! The tangents with which a normal map is lit.

use glam::Vec3;

use super::vertex::checked_normalize;
use crate::asset::gltf::Vertex;
use crate::error::Result;
use crate::util::alloc;

/// The sine of the least angle to the normal at which a direction still gives a precise tangent.
const LEAST_SINE: f32 = 0.01;

/// The directions on a surface in which the texture coordinates grow.
#[derive(Clone, Copy, Default)]
struct Slopes {
    u: Vec3,
    v: Vec3,
}

/// One for each vertex, as glTF has them: along +u, and the sign that turns `normal x tangent`
/// towards -v. That sign is not taken from the stored binormal, which edited meshes reverse.
pub fn of_mesh(
    vertices: &[Vertex],
    indices: &[u32],
    stored: &[Option<Vec3>],
) -> Result<Vec<[f32; 4]>> {
    let slopes = slopes_at_vertices(vertices, indices)?;
    let mut tangents = alloc::try_with_capacity(vertices.len())?;
    for ((vertex, slopes), stored) in vertices.iter().zip(slopes).zip(stored) {
        let normal = vertex.normal;
        let tangent = stored
            .and_then(|stored| flattened(stored, normal))
            .or_else(|| flattened(slopes.u, normal))
            .unwrap_or_else(|| any_perpendicular(normal));
        let points_down = normal.cross(tangent).dot(slopes.v) > 0.0;
        let handedness = if points_down { -1.0 } else { 1.0 };
        tangents.push([tangent.x, tangent.y, tangent.z, handedness]);
    }
    Ok(tangents)
}

fn slopes_at_vertices(vertices: &[Vertex], indices: &[u32]) -> Result<Vec<Slopes>> {
    let mut totals: Vec<Slopes> = alloc::try_zeroed(vertices.len())?;
    let (triangles, _) = indices.as_chunks::<3>();
    for triangle in triangles {
        let corners = triangle.map(|index| &vertices[index as usize]);
        let Some(slopes) = slopes_of_triangle(corners) else {
            continue;
        };
        for &index in triangle {
            let total = &mut totals[index as usize];
            total.u += slopes.u;
            total.v += slopes.v;
        }
    }
    Ok(totals)
}

/// `None` if it covers nothing of the texture, or has no size.
fn slopes_of_triangle([a, b, c]: [&Vertex; 3]) -> Option<Slopes> {
    let first = b.position - a.position;
    let second = c.position - a.position;
    let [first_u, first_v] = [0, 1].map(|axis| b.uvs[0][axis] - a.uvs[0][axis]);
    let [second_u, second_v] = [0, 1].map(|axis| c.uvs[0][axis] - a.uvs[0][axis]);

    let area = first_u * second_v - second_u * first_v;
    let u = first * second_v - second * first_v;
    let v = second * first_u - first * second_u;
    Some(Slopes {
        u: checked_normalize(u * area.recip())?,
        v: checked_normalize(v * area.recip())?,
    })
}

/// The direction of the part of `direction` that lies in the surface.
fn flattened(direction: Vec3, normal: Vec3) -> Option<Vec3> {
    let direction = checked_normalize(direction)?;
    let flat = direction.reject_from_normalized(normal);
    (flat.length_squared() > LEAST_SINE * LEAST_SINE).then(|| flat.normalize())
}

fn any_perpendicular(normal: Vec3) -> Vec3 {
    let other = if normal.y.abs() < 0.5 {
        Vec3::Y
    } else {
        Vec3::Z
    };
    other.cross(normal).normalize()
}
