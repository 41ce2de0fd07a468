//! File contents that deflate about as well as the game's do.

use std::fmt::Write;
use std::sync::LazyLock;

use super::random::Random;

/// What the `grep` rows look for. About one line of XML in 16,000 has it.
pub const NEEDLE: &str = "radar_777";

pub const WORDS: [&str; 16] = [
    "anchor", "armour", "barrel", "bilge", "cabin", "davit", "engine", "gun", "hatch", "hull",
    "mast", "prop", "radar", "rudder", "smoke", "wake",
];

/// Maps a random byte to a byte of selectors, of which a few are far more common than the rest.
static SELECTORS: LazyLock<[u8; 256]> = LazyLock::new(|| {
    const MEAN_RANK: f64 = 16.0;
    std::array::from_fn(|byte| {
        let rank = -MEAN_RANK * ((byte as f64 + 0.5) / 256.0).ln();
        (rank as u8).wrapping_mul(0x55)
    })
});

/// Blocks as in BC1: two colours that drift, then selectors. Deflates to about half.
pub fn pixel_blocks(random: &mut Random, size: usize) -> Vec<u8> {
    /// Of 256 blocks, this many repeat the one before, as in a flat area.
    const REPEATS: u8 = 56;

    let selectors = &*SELECTORS;
    let mut bytes = vec![0; size.next_multiple_of(8)];
    let mut colours = [0x6000_u16; 4];
    let mut block = [0; 8];
    for slot in bytes.as_chunks_mut::<8>().0 {
        let dice = random.bits().to_le_bytes();
        if dice[0] >= REPEATS {
            let drift = u16::from_le_bytes([dice[1], dice[2]]);
            for lane in 0..4 {
                // The high byte is the colour, so it moves by one every few blocks.
                let step = (drift >> (4 * lane) & 0xf) * 16;
                colours[lane] = colours[lane].wrapping_add(step).wrapping_sub(120);
                block[lane] = (colours[lane] >> 8) as u8;
                block[4 + lane] = selectors[usize::from(dice[4 + lane])];
            }
        }
        *slot = block;
    }
    bytes.truncate(size);
    bytes
}

/// Vertices of seven floats, each close to the one before. Deflates to about a third.
pub fn vertices(random: &mut Random, size: usize) -> Vec<u8> {
    const FLOATS: usize = 7;
    const GRID: f32 = 0.013;

    let mut bytes = vec![0; size.next_multiple_of(4 * FLOATS)];
    let mut position = [0_i32; FLOATS];
    for vertex in bytes.as_chunks_mut::<4>().0.as_chunks_mut::<FLOATS>().0 {
        let dice = random.bits().to_le_bytes();
        for axis in 0..FLOATS {
            // 0xff is left out, or one of the five steps would be more likely than the others.
            if dice[axis] != 0xff {
                position[axis] += i32::from(dice[axis] % 5) - 2;
            }
            vertex[axis] = (position[axis] as f32 * GRID).to_le_bytes();
        }
    }
    bytes.truncate(size);
    bytes
}

pub fn xml(random: &mut Random, size: usize) -> Vec<u8> {
    let mut text = String::with_capacity(size);
    while text.len() < size {
        let tag = random.pick(&WORDS);
        let name = random.pick(&WORDS);
        let number = random.within(0..1000);
        let weight = random.within(0..1000);
        write!(
            text,
            "\t<{tag} id=\"{name}_{number}\" weight=\"0.{weight:03}\"/>\r\n"
        )
        .expect("a String takes any text");
    }
    text.truncate(size);
    text.into_bytes()
}

/// Stands for pictures and sound, which are compressed already.
pub fn noise(random: &mut Random, size: usize) -> Vec<u8> {
    let mut bytes = vec![0; size.next_multiple_of(8)];
    for slot in bytes.as_chunks_mut::<8>().0 {
        *slot = random.bits().to_le_bytes();
    }
    bytes.truncate(size);
    bytes
}
