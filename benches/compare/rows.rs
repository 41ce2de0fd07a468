//! The rows of the table. To add a job, add a row here.

use crate::generate::install::{ASSETS_BIN, FLAT_FOLDER, GAME_PARAMS, SMALL_FOLDER};
use crate::job::Expect::*;
use crate::job::Input::*;
use crate::job::Subset::*;
use crate::job::Yardstick::*;
use crate::job::{Job, Maps, Order, Row, Visit};

const LS_WIDE: Job = Job {
    arguments: "ls {wide}",
    expect: Paths(Wide, All),
};

const CAT_GAME_PARAMS: Job = Job {
    arguments: "cat {wide} content/GameParams.data",
    expect: Content(Wide, GAME_PARAMS),
};

const WOWS_DEPACK_PRINT: Job = Job {
    arguments: "-W {wide} -p",
    expect: RootedPaths(Wide, Order::Any),
};

const EXTRACT_WIDE: Job = Job {
    arguments: "extract {wide} /content -O {out}",
    expect: Files(Wide, All),
};

const EXTRACT_HEAVY: Job = Job {
    arguments: "extract {heavy} /content -O {out}",
    expect: Files(Heavy, All),
};

const EXPORT_SHIP: Job = Job {
    arguments: "export-ship {ship-install} {ship} --hull {hull} -o {out}/ship.glb",
    expect: Model(Maps::All),
};

const PEER_EXPORT_SHIP: Job = Job {
    arguments: "-g {ship-install} export-ship {ship} --hull {hull} -o {out}/ship.glb",
    expect: Model(Maps::Colour),
};

const SHIPS: Job = Job {
    arguments: "ships {patch}/old.vpk --json",
    expect: Cards(Patch),
};

const NOTES_PAGE: Job = Job {
    arguments: "notes {patch}/old.vpk {patch}/new.vpk",
    expect: NotesPage(Patch),
};

const CAT_ASSETS_BIN: Job = Job {
    arguments: "cat {assets} content/assets.bin",
    expect: Content(Assets, ASSETS_BIN),
};

pub const ROWS: &[Row] = &[
    // Many small files.
    Row {
        name: "one file from wide",
        depack: Job {
            arguments: "extract {wide} /content/GameParams.data -O {out}",
            expect: Files(Wide, Under(GAME_PARAMS)),
        },
        yardsticks: &[
            Peer(Job {
                arguments: "-g {wide} extract -o {out} /content/GameParams.data",
                expect: Files(Wide, Under(GAME_PARAMS)),
            }),
            WowsDepack(Job {
                arguments: "-W {wide} -e /content/GameParams.data -o {out}/file",
                expect: OneFile(Wide, GAME_PARAMS),
            }),
        ],
    },
    Row {
        name: "cat a path that is not there",
        depack: Job {
            arguments: "cat {wide} content/Absent.data",
            expect: NotFound,
        },
        yardsticks: &[Depack("cat, found", CAT_GAME_PARAMS)],
    },
    Row {
        name: "extract a small folder of wide",
        depack: Job {
            arguments: "extract {wide} content/gameplay/usa/misc/buoy -O {out}",
            expect: Files(Wide, Under(SMALL_FOLDER)),
        },
        yardsticks: &[
            Peer(Job {
                arguments: "-g {wide} extract -o {out} /content/gameplay/usa/misc/buoy",
                expect: Files(Wide, Under(SMALL_FOLDER)),
            }),
            WowsDepack(Job {
                arguments: "-W {wide} -e /content/gameplay/usa/misc/buoy -O {out}",
                expect: Files(Wide, Under(SMALL_FOLDER)),
            }),
        ],
    },
    Row {
        name: "ls a small folder of wide",
        depack: Job {
            arguments: "ls {wide} content/gameplay/usa/misc/buoy",
            expect: Paths(Wide, Under(SMALL_FOLDER)),
        },
        yardsticks: &[],
    },
    Row {
        name: "ls all of wide",
        depack: LS_WIDE,
        yardsticks: &[
            Peer(Job {
                arguments: "-g {wide} metadata",
                expect: PathsAndFolders(Wide),
            }),
            WowsDepack(WOWS_DEPACK_PRINT),
        ],
    },
    Row {
        name: "ls *.xml in wide",
        depack: Job {
            arguments: "ls {wide} *.xml",
            expect: Paths(Wide, EndingIn(".xml")),
        },
        yardsticks: &[],
    },
    Row {
        name: "extract all of wide",
        depack: EXTRACT_WIDE,
        yardsticks: &[
            Peer(Job {
                arguments: "-g {wide} extract -o {out} /content",
                expect: Files(Wide, All),
            }),
            WowsDepack(Job {
                arguments: "-W {wide} -e /content -O {out}",
                expect: Files(Wide, All),
            }),
            BareLoop(Wide),
        ],
    },
    Row {
        name: "diff wide and its listing",
        depack: Job {
            arguments: "diff {wide-lists}/listing.jsonl {wide}",
            expect: Differences("A\tcontent/GameParams.data\n"),
        },
        yardsticks: &[Depack("ls", LS_WIDE)],
    },
    Row {
        name: "files-from, 100,000 paths of wide",
        depack: Job {
            arguments: "ls {wide} --files-from {wide-lists}/100000.txt",
            expect: Paths(Wide, Spread(100_000)),
        },
        yardsticks: &[Depack(
            "10,000 paths",
            Job {
                arguments: "ls {wide} --files-from {wide-lists}/10000.txt",
                expect: Paths(Wide, Spread(10_000)),
            },
        )],
    },
    // The first run of the day, which reads the indexes from a disk.
    Row {
        name: "cold: one file",
        depack: Job {
            arguments: "extract {wide-on-disk} /content/GameParams.data -O {out}",
            expect: Files(WideOnDisk, Under(GAME_PARAMS)),
        },
        yardsticks: &[
            Peer(Job {
                arguments: "-g {wide-on-disk} extract -o {out} /content/GameParams.data",
                expect: Files(WideOnDisk, Under(GAME_PARAMS)),
            }),
            WowsDepack(Job {
                arguments: "-W {wide-on-disk} -e /content/GameParams.data -o {out}/file",
                expect: OneFile(WideOnDisk, GAME_PARAMS),
            }),
            Depack(
                "16 threads",
                Job {
                    arguments: "extract {wide-on-disk} /content/GameParams.data -O {out} -j 16",
                    expect: Files(WideOnDisk, Under(GAME_PARAMS)),
                },
            ),
        ],
    },
    Row {
        name: "cold: ls",
        depack: Job {
            arguments: "ls {wide-on-disk}",
            expect: Paths(WideOnDisk, All),
        },
        yardsticks: &[
            Peer(Job {
                arguments: "-g {wide-on-disk} metadata",
                expect: PathsAndFolders(WideOnDisk),
            }),
            WowsDepack(Job {
                arguments: "-W {wide-on-disk} -p",
                expect: RootedPaths(WideOnDisk, Order::Any),
            }),
            Depack(
                "16 threads",
                Job {
                    arguments: "ls {wide-on-disk} -j 16",
                    expect: Paths(WideOnDisk, All),
                },
            ),
        ],
    },
    // The flags of wows-depack.
    Row {
        name: "wows-depack: print all",
        depack: Job {
            arguments: "-W {wide} -p",
            expect: RootedPaths(Wide, Order::Sorted),
        },
        yardsticks: &[WowsDepack(WOWS_DEPACK_PRINT)],
    },
    Row {
        name: "wows-depack: search names",
        depack: Job {
            arguments: "-W {wide} -s .*radar.*xml",
            expect: FoundPaths(Wide, XmlNamed("radar"), Order::Sorted),
        },
        yardsticks: &[WowsDepack(Job {
            arguments: "-W {wide} -s .*radar.*xml",
            expect: FoundPaths(Wide, XmlNamed("radar"), Order::Any),
        })],
    },
    // The flags of Wargaming's wowsunpack.exe, which scripts call once for each path.
    Row {
        name: "exe: one file",
        depack: Job {
            arguments: "-x {wide}/bin/1000000/idx -p ../../../res_packages -I content/GameParams.data -o {out}",
            expect: Files(Wide, Under(GAME_PARAMS)),
        },
        yardsticks: &[Depack("cat", CAT_GAME_PARAMS)],
    },
    Row {
        name: "exe: a file that is not there",
        depack: Job {
            arguments: "-x {wide}/bin/1000000/idx -p ../../../res_packages -I content/Absent.data -o {out}",
            expect: Files(Wide, Under("content/Absent.data")),
        },
        yardsticks: &[Depack("cat, found", CAT_GAME_PARAMS)],
    },
    Row {
        name: "exe: list a fixed folder",
        depack: Job {
            arguments: "-l {wide}/bin/1000000/idx -p ../../../res_packages -I content/gameplay/usa/misc/buoy/*",
            expect: Paths(Wide, Under(SMALL_FOLDER)),
        },
        yardsticks: &[Depack(
            "ls",
            Job {
                arguments: "ls {wide} content/gameplay/usa/misc/buoy",
                expect: Paths(Wide, Under(SMALL_FOLDER)),
            },
        )],
    },
    Row {
        name: "exe: list *.xml",
        depack: Job {
            arguments: "-l {wide}/bin/1000000/idx -p ../../../res_packages -I *.xml",
            expect: Paths(Wide, EndingIn(".xml")),
        },
        yardsticks: &[Depack(
            "ls",
            Job {
                arguments: "ls {wide} *.xml",
                expect: Paths(Wide, EndingIn(".xml")),
            },
        )],
    },
    // Large files.
    Row {
        name: "extract all of heavy",
        depack: EXTRACT_HEAVY,
        yardsticks: &[
            Peer(Job {
                arguments: "-g {heavy} extract -o {out} /content",
                expect: Files(Heavy, All),
            }),
            WowsDepack(Job {
                arguments: "-W {heavy} -e /content -O {out}",
                expect: Files(Heavy, All),
            }),
            BareLoop(Heavy),
        ],
    },
    Row {
        name: "grep in heavy",
        depack: Job {
            arguments: "grep {heavy} radar_777",
            expect: Matches(Heavy),
        },
        yardsticks: &[
            // It prints its matches only on a terminal.
            Peer(Job {
                arguments: "-g {heavy} grep radar_777",
                expect: Unchecked,
            }),
        ],
    },
    Row {
        name: "update heavy, nothing to do",
        depack: Job {
            arguments: "extract {heavy} --update -O {heavy-tree}",
            expect: IntactTree,
        },
        yardsticks: &[Depack("a fresh extraction", EXTRACT_HEAVY)],
    },
    Row {
        name: "pack an encrypted vpk, 2 threads",
        depack: Job {
            arguments: "pack {heavy-tree} {out}/packed.vpk --encrypt -j 2",
            expect: Vpk(Heavy),
        },
        yardsticks: &[Depack(
            "1 thread",
            Job {
                arguments: "pack {heavy-tree} {out}/packed.vpk --encrypt -j 1",
                expect: Vpk(Heavy),
            },
        )],
    },
    Row {
        name: "edit an encrypted vpk",
        depack: Job {
            arguments: "edit {out}/packed.vpk --add {heavy-change}",
            expect: EditedVpk,
        },
        yardsticks: &[Depack(
            "pack",
            Job {
                arguments: "pack {heavy-tree} {out}/packed.vpk --encrypt",
                expect: Vpk(Heavy),
            },
        )],
    },
    Row {
        name: "extract an encrypted vpk",
        depack: Job {
            arguments: "extract {heavy-vpk}/heavy.vpk -O {out}",
            expect: Files(Heavy, All),
        },
        yardsticks: &[VpkReader(Job {
            arguments: "{heavy-vpk}/heavy.vpk benchmark",
            expect: Unchecked,
        })],
    },
    // Converting.
    Row {
        name: "params to JSON",
        depack: Job {
            arguments: "params {params}/GameParams.data -o {out}/params.json",
            expect: GameData,
        },
        yardsticks: &[Peer(Job {
            arguments: "game-params -i {params}/GameParams.data --ugly {out}/params.json",
            expect: GameData,
        })],
    },
    Row {
        name: "ships",
        depack: SHIPS,
        yardsticks: &[Depack(
            "params",
            Job {
                arguments: "params {patch}/old.vpk -o {out}/params.json",
                expect: GameData,
            },
        )],
    },
    // It makes the cards of two builds, and should take at most 2.2 times as long as one build's.
    Row {
        name: "notes page",
        depack: NOTES_PAGE,
        yardsticks: &[Depack("ships", SHIPS)],
    },
    Row {
        name: "notes as JSON",
        depack: Job {
            arguments: "notes {patch}/old.vpk {patch}/new.vpk --json --all",
            expect: ChangedValues,
        },
        yardsticks: &[Depack(
            "params --diff",
            Job {
                arguments: "params {patch}/new.vpk --diff {patch}/old.vpk",
                expect: ChangedEntries,
            },
        )],
    },
    Row {
        name: "convert textures",
        depack: Job {
            arguments: "extract {textures} --convert -O {out}",
            expect: Pictures(Textures),
        },
        yardsticks: &[],
    },
    // Whole ships.
    Row {
        name: "export-ship, no textures",
        depack: Job {
            arguments: "export-ship {ship-install} {ship} --hull {hull} --no-textures -o {out}/ship.glb",
            expect: Model(Maps::None),
        },
        yardsticks: &[Peer(Job {
            arguments: "-g {ship-install} export-ship {ship} --hull {hull} --no-textures -o {out}/ship.glb",
            expect: Model(Maps::None),
        })],
    },
    Row {
        name: "export-ship, all maps",
        depack: EXPORT_SHIP,
        yardsticks: &[Peer(PEER_EXPORT_SHIP)],
    },
    // It should take at most twice as long as the plain ship, and less than the peer's plain ship.
    Row {
        name: "export-ship in a camouflage",
        depack: Job {
            arguments: "export-ship {ship-install} {ship} --hull {hull} --skin {skin} -o {out}/ship.glb",
            expect: PaintedModel,
        },
        yardsticks: &[
            Peer(PEER_EXPORT_SHIP),
            Depack("the plain ship", EXPORT_SHIP),
        ],
    },
    // It should cost little more than its two yardsticks together.
    Row {
        name: "export-ship from a full install",
        depack: Job {
            arguments: "export-ship {full-install} {ship} --hull {hull} -o {out}/ship.glb",
            expect: Model(Maps::All),
        },
        yardsticks: &[
            Depack(
                "ships",
                Job {
                    arguments: "ships {full-install} --json",
                    expect: ListedShip,
                },
            ),
            Depack("the ship alone", EXPORT_SHIP),
        ],
    },
    // Records and mods. One record should take at most 1.3 times as long as the yardstick.
    Row {
        name: "assets: one record",
        depack: Job {
            arguments: "cat {assets} content/gameplay/usa/misc/Buoy/Buoy.visual",
            expect: FirstVisual,
        },
        yardsticks: &[Depack("cat assets.bin", CAT_ASSETS_BIN)],
    },
    // It should take at most twice as long as the yardstick, within 400 MiB.
    Row {
        name: "assets: ls all records",
        depack: Job {
            arguments: "ls {assets} --assets",
            expect: RecordPaths,
        },
        yardsticks: &[Depack("cat assets.bin", CAT_ASSETS_BIN)],
    },
    Row {
        name: "mod build",
        depack: Job {
            arguments: "mod build {out}",
            expect: BuiltMod,
        },
        yardsticks: &[Depack(
            "1 thread",
            Job {
                arguments: "mod build {out} -j 1",
                expect: BuiltMod,
            },
        )],
    },
    // The page.
    Row {
        name: "browse: first folder of wide",
        depack: Job {
            arguments: "browse {wide} --no-open",
            expect: Answers(Wide, Visit::FirstFolder),
        },
        yardsticks: &[Depack("ls wide", LS_WIDE)],
    },
    Row {
        name: "browse: a folder of wide",
        depack: Job {
            arguments: "browse {wide} --no-open",
            expect: Answers(
                Wide,
                Visit::Folder {
                    path: "content/gameplay/japan/misc/",
                    offset: 0,
                },
            ),
        },
        yardsticks: &[Depack("ls wide", LS_WIDE)],
    },
    Row {
        name: "browse: amid 100,000 files",
        depack: Job {
            arguments: "browse {flat} --no-open",
            expect: Answers(
                Flat,
                Visit::Folder {
                    path: FLAT_FOLDER,
                    offset: 50_000,
                },
            ),
        },
        yardsticks: &[Depack("ls wide", LS_WIDE)],
    },
    Row {
        name: "browse: search wide for words",
        depack: Job {
            arguments: "browse {wide} --no-open",
            expect: Answers(Wide, Visit::Words("ship .xml")),
        },
        yardsticks: &[Depack("ls wide", LS_WIDE)],
    },
    Row {
        name: "browse: search wide by a glob",
        depack: Job {
            arguments: "browse {wide} --no-open",
            expect: Answers(Wide, Visit::Glob("*_ports*")),
        },
        yardsticks: &[Depack("ls wide", LS_WIDE)],
    },
    Row {
        name: "browse: 10,000 previews",
        depack: Job {
            arguments: "browse {gallery} --no-open",
            expect: Answers(Gallery, Visit::Previews),
        },
        yardsticks: &[],
    },
    // The main thread's share of the CPU time bounds the gain from more cores.
    Row {
        name: "j16: tar of heavy",
        depack: Job {
            arguments: "extract {heavy} --tar - -j 16",
            expect: Tar(Heavy),
        },
        yardsticks: &[Depack(
            "2 threads",
            Job {
                arguments: "extract {heavy} --tar - -j 2",
                expect: Tar(Heavy),
            },
        )],
    },
    Row {
        name: "j16: ls wide",
        depack: Job {
            arguments: "ls {wide} -j 16",
            expect: Paths(Wide, All),
        },
        yardsticks: &[],
    },
    Row {
        name: "j16: params",
        depack: Job {
            arguments: "params {params}/GameParams.data -o {out}/params.json -j 16",
            expect: GameData,
        },
        yardsticks: &[],
    },
    Row {
        name: "j16: extract heavy",
        depack: Job {
            arguments: "extract {heavy} -O {out} -j 16",
            expect: Files(Heavy, All),
        },
        yardsticks: &[],
    },
    Row {
        name: "j16: grep heavy",
        depack: Job {
            arguments: "grep {heavy} radar_777 -j 16",
            expect: Matches(Heavy),
        },
        yardsticks: &[],
    },
    // With `--large`: time should grow no faster than the number of files or entries.
    Row {
        name: "x10: ships",
        depack: Job {
            arguments: "ships {patch-tenth}/old.vpk --json",
            expect: Cards(PatchTenth),
        },
        yardsticks: &[Depack("ten times the entries", SHIPS)],
    },
    Row {
        name: "x10: notes page",
        depack: Job {
            arguments: "notes {patch-tenth}/old.vpk {patch-tenth}/new.vpk",
            expect: NotesPage(PatchTenth),
        },
        yardsticks: &[Depack("ten times the entries", NOTES_PAGE)],
    },
    Row {
        name: "x10: ls",
        depack: LS_WIDE,
        yardsticks: &[Depack(
            "ten times the files",
            Job {
                arguments: "ls {wide-x10}",
                expect: Paths(WideTimesTen, All),
            },
        )],
    },
    Row {
        name: "x10: tar",
        depack: Job {
            arguments: "extract {wide} --tar -",
            expect: Tar(Wide),
        },
        yardsticks: &[Depack(
            "ten times the files",
            Job {
                arguments: "extract {wide-x10} --tar -",
                expect: Tar(WideTimesTen),
            },
        )],
    },
    Row {
        name: "x10: extract",
        depack: EXTRACT_WIDE,
        yardsticks: &[Depack(
            "ten times the files",
            Job {
                arguments: "extract {wide-x10} /content -O {out}",
                expect: Files(WideTimesTen, All),
            },
        )],
    },
    // With `--game`.
    Row {
        name: "game: one file",
        depack: Job {
            arguments: "extract {game} /content/GameParams.data -O {out}",
            expect: Files(Game, Under(GAME_PARAMS)),
        },
        yardsticks: &[Peer(Job {
            arguments: "-g {game} extract -o {out} /content/GameParams.data",
            expect: Files(Game, Under(GAME_PARAMS)),
        })],
    },
    Row {
        name: "game: ls",
        depack: Job {
            arguments: "ls {game}",
            expect: Paths(Game, All),
        },
        yardsticks: &[
            // It also lists the contents of assets.bin, which no index names.
            Peer(Job {
                arguments: "-g {game} metadata",
                expect: Unchecked,
            }),
        ],
    },
    Row {
        name: "game: extract gui",
        depack: Job {
            arguments: "extract {game} /gui -O {out}",
            expect: Files(Game, Under("gui")),
        },
        yardsticks: &[Peer(Job {
            arguments: "-g {game} extract -o {out} /gui",
            expect: Files(Game, Under("gui")),
        })],
    },
];
