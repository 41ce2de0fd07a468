//! The terms in which the rows are written.

/// Every .vpk here is encrypted with this.
pub const PASSPHRASE: &str = "benchmark";

/// One job for depack, and what it is compared with.
pub struct Row {
    pub name: &'static str,
    pub depack: Job,
    pub yardsticks: &'static [Yardstick],
}

/// A command line, and the output that makes it right.
pub struct Job {
    /// Words between spaces. One may be `{out}`, `{ship}`, `{hull}` or `{skin}`, or start with an
    /// input's name, as `{wide}`.
    pub arguments: &'static str,
    pub expect: Expect,
}

pub enum Yardstick {
    /// wowsunpack, if it was given.
    Peer(Job),
    /// wows-depack, if it was given.
    WowsDepack(Job),
    /// The same depack on another job, under this label.
    Depack(&'static str, Job),
    /// A loop that only inflates, checks and writes the install's files.
    BareLoop(Input),
    /// The script of `--vpk-reader`, if it was given.
    VpkReader(Job),
}

#[derive(Clone, Copy)]
pub enum Expect {
    /// `{out}` holds these files and no others.
    Files(Input, Subset),
    /// `{out}/file` has the content of this file.
    OneFile(Input, &'static str),
    /// `{heavy-tree}` still holds the files of `heavy`.
    IntactTree,
    /// `{out}` holds each texture of the install as a PNG.
    Pictures(Input),
    /// `{out}/packed.vpk` unpacks to the files of the install.
    Vpk(Input),
    /// `{out}/packed.vpk` is a copy of `heavy.vpk` before the run, and has `{heavy-change}` after it.
    EditedVpk,
    /// `{out}/params.json` holds the entries of the generated game data.
    GameData,
    /// Standard output has the card of each ship of this patch's old side that is not retired.
    Cards(Input),
    /// The same with the retired ships, as release 1 lists them.
    CardsWithRetired(Input),
    /// Standard output is a page that has the new hit points of each such ship that was patched.
    NotesPage(Input),
    /// Standard output names the ship of `--ship`.
    ListedShip,
    /// `{out}/ship.glb` is that ship, with these maps.
    Model(Maps),
    /// The same with all maps, which must differ from those of the plain ship.
    PaintedModel,
    /// Standard output names each entry that the patch changed and no other, and the status is 1.
    ChangedEntries,
    /// Standard output is JSON Lines with a changed value for each of those entries, and no other.
    ChangedValues,
    /// Standard output is the content of this file.
    Content(Input, &'static str),
    /// Standard output is the XML of the first visual in `{assets}`.
    FirstVisual,
    /// Standard output is the paths of `assets.bin` and of its records, in order.
    RecordPaths,
    /// `{out}` is a copy of the painted mod before the run, and has the pictures in its textures
    /// after it.
    BuiltMod,
    /// Standard output is empty, and the exit status is 1.
    NotFound,
    /// Standard output is these paths, in order.
    Paths(Input, Subset),
    /// Standard output is the install's files and folders in any order, as wowsunpack lists them.
    PathsAndFolders(Input),
    /// Standard output is each of the install's paths with a leading `/`, as `-p` prints them.
    RootedPaths(Input, Order),
    /// Standard output is the number of these paths and then the paths, as `-s` prints them.
    FoundPaths(Input, Subset, Order),
    /// Standard output is a tar archive of the install.
    Tar(Input),
    /// Standard output has a line for each line of the install that holds the needle.
    Matches(Input),
    /// Standard output is this, and the exit status is 1.
    Differences(&'static str),
    /// It serves the install, and gives the right answers to this visit.
    Answers(Input, Visit),
    /// The tool leaves nothing to check. The table says so.
    Unchecked,
}

/// The order in which a tool prints paths.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Sorted,
    Any,
}

/// What is asked of `depack browse`.
#[derive(Clone, Copy)]
pub enum Visit {
    /// Timed from the start of the program. The others are timed from their request.
    FirstFolder,
    /// One page of a folder, at this offset at scale 1.
    Folder { path: &'static str, offset: usize },
    /// In lower case.
    Words(&'static str),
    /// For names at any depth, in lower case.
    Glob(&'static str),
    /// A thumbnail of each file.
    Previews,
}

/// The textures of an exported ship.
#[derive(Clone, Copy)]
pub enum Maps {
    None,
    Colour,
    All,
}

/// Some of an install's files.
#[derive(Clone, Copy)]
pub enum Subset {
    All,
    /// This file, or everything under this folder.
    Under(&'static str),
    EndingIn(&'static str),
    /// The XML files that have this word in their name.
    XmlNamed(&'static str),
    /// This many at scale 1, from all over the install.
    Spread(usize),
}

/// A folder that jobs read.
#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    Wide,
    /// The same install on a disk. It is evicted from the page cache before each run.
    WideOnDisk,
    WideTimesTen,
    /// Lists of paths from `wide`, and a listing of it that lacks one file.
    WideLists,
    /// One folder of 100,000 files.
    Flat,
    /// 10,000 textures, nearly all with small levels.
    Gallery,
    Heavy,
    /// The files of `heavy`, unpacked.
    HeavyTree,
    /// Holds `heavy.vpk`.
    HeavyVpk,
    /// One file of `heavy`, with other content.
    HeavyChange,
    Textures,
    /// An install whose only file is an `assets.bin` of the game's size.
    Assets,
    /// A mod with 16 changed pictures.
    PaintedMod,
    /// Holds `GameParams.data`.
    Params,
    /// Holds that file in `old.vpk`, and in `new.vpk` with some entries changed.
    Patch,
    /// The same with a tenth of the entries.
    PatchTenth,
    /// The real install of `--game`.
    Game,
    /// The install of `--ship-install`, or else the demo.
    ShipInstall,
    /// The install of `--full-install`, or else the same as `ShipInstall`.
    FullInstall,
}

impl Input {
    pub const ALL: [Input; 19] = [
        Input::Wide,
        Input::WideOnDisk,
        Input::WideTimesTen,
        Input::WideLists,
        Input::Flat,
        Input::Gallery,
        Input::Heavy,
        Input::HeavyTree,
        Input::HeavyVpk,
        Input::HeavyChange,
        Input::Textures,
        Input::Assets,
        Input::PaintedMod,
        Input::Params,
        Input::Patch,
        Input::PatchTenth,
        Input::Game,
        Input::ShipInstall,
        Input::FullInstall,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Input::Wide => "wide",
            Input::WideOnDisk => "wide-on-disk",
            Input::WideTimesTen => "wide-x10",
            Input::WideLists => "wide-lists",
            Input::Flat => "flat",
            Input::Gallery => "gallery",
            Input::Heavy => "heavy",
            Input::HeavyTree => "heavy-tree",
            Input::HeavyVpk => "heavy-vpk",
            Input::HeavyChange => "heavy-change",
            Input::Textures => "textures",
            Input::Assets => "assets",
            Input::PaintedMod => "painted-mod",
            Input::Params => "params",
            Input::Patch => "patch",
            Input::PatchTenth => "patch-tenth",
            Input::Game => "game",
            Input::ShipInstall => "ship-install",
            Input::FullInstall => "full-install",
        }
    }

    /// The input whose name starts this word of a command line.
    pub fn named_by(word: &str) -> Option<Input> {
        let (name, _) = word.strip_prefix('{')?.split_once('}')?;
        Input::ALL.into_iter().find(|input| input.name() == name)
    }
}

impl Row {
    /// Whether the row asks how well the job would use many cores.
    pub fn is_about_scaling(&self) -> bool {
        self.name.starts_with("j16:")
    }

    /// The inputs that depack's jobs name. Other tools get the same.
    pub fn inputs(&self) -> Vec<Input> {
        let mut inputs: Vec<Input> = self.depack.inputs().collect();
        for yardstick in self.yardsticks {
            if let Yardstick::Depack(_, job) = yardstick {
                inputs.extend(job.inputs());
            }
        }
        inputs
    }
}

impl Job {
    pub fn inputs(&self) -> impl Iterator<Item = Input> {
        // The mod is built in a copy, so the command line does not name it.
        let copied = matches!(self.expect, Expect::BuiltMod).then_some(Input::PaintedMod);
        let named = self.arguments.split(' ').filter_map(Input::named_by);
        named.chain(copied)
    }
}

impl Expect {
    pub fn exit_status(self) -> i32 {
        match self {
            Expect::Differences(_) | Expect::NotFound | Expect::ChangedEntries => 1,
            _ => 0,
        }
    }
}
