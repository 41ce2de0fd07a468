//! How much memory each job may hold at once, in bytes, however many threads it has.
//!
//! A job may exceed a budget by one file, so that no file is too large for it.

/// The indexes that are being checked and sorted.
pub const INDEXES_BEING_CHECKED: u64 = 16 << 20;

/// The buffers of all readers together. A file that is larger than one reader's part is streamed.
pub const READ_BUFFERS: u64 = 32 << 20;
/// What does not fit those buffers: whole blocks, and the windows of decoders.
pub const READ_BLOCKS: u64 = 64 << 20;

/// The files that are loaded for conversion.
pub const CONVERT_INPUTS: u64 = 256 << 20;
/// The working memory and the results of conversions.
pub const CONVERT_WORK: u64 = 512 << 20;

/// The textures of a ship that are being converted. Finished images belong to the scene.
pub const SHIP_IMAGE_WORK: u64 = 96 << 20;
/// The finished images that are kept for the next ship.
pub const SHIP_IMAGE_CACHE: usize = 96 << 20;

/// The decoded content that waits for its turn in a tar or a ZIP, for each thread.
pub const STREAM_QUEUE_PER_THREAD: u64 = 16 << 20;

/// The budgets of one extraction.
pub struct Extraction {
    /// The decoded content that waits in a tar or a ZIP, for all threads together.
    pub stream_queue: u64,
    /// The converted files that wait there, and are larger than one thread's part.
    pub stream_converted_queue: u64,
    /// The files that are loaded for conversion.
    pub convert_inputs: u64,
    /// The working memory and the results of conversions.
    pub convert_work: u64,
}

/// An extraction that has the process to itself.
pub const EXTRACTION: Extraction = Extraction {
    stream_queue: 128 << 20,
    stream_converted_queue: 256 << 20,
    convert_inputs: CONVERT_INPUTS,
    convert_work: CONVERT_WORK,
};
/// An extraction in a server, which runs beside other work.
pub const SMALL_EXTRACTION: Extraction = Extraction {
    stream_queue: 48 << 20,
    stream_converted_queue: 32 << 20,
    convert_inputs: 32 << 20,
    convert_work: 64 << 20,
};

/// The matching lines that wait to be printed.
pub const GREP_QUEUE: u64 = 64 << 20;

/// The content that has been read for packing and is being compressed.
pub const PACK_INPUTS: u64 = 256 << 20;
/// The compressed content that waits to be written, for each thread: one chunk of a `.pkg`.
pub const PACK_QUEUE_PER_THREAD: u64 = 8 << 20;
/// The least for all threads, which lets a few work on while one has a large file.
pub const PACK_QUEUE_MIN: u64 = 64 << 20;
/// The state of the compressors.
pub const PACK_ENCODERS: u64 = 256 << 20;

/// The files that are loaded for previews. Decoding one takes up to three times its size.
pub const PREVIEW_INPUTS: u64 = 16 << 20;
/// The working memory of previews.
pub const PREVIEW_WORK: u64 = 32 << 20;
/// The part of a file that is kept for the hex view, on each side.
pub const HEX_SPAN: u64 = 16 << 20;
/// The responses that wait for clients which do not read them.
pub const HTTP_UNSENT: usize = 128 << 20;
