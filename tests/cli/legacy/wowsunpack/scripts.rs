//! Command lines that community scripts really use, each beside the files that a wrong rule takes.

use std::fs;
use std::path::Path;

use super::renamed_depack;
use crate::support::index::Index;
use crate::support::{DEPACK, Ran, Scratch, Tree};

const INDEXES: &str = "game/bin/7/idx";

/// One line of a script. `IDX` and `GAME` are absolute, and `REL` and `rel` lead to the volumes.
#[derive(Default)]
struct Script {
    line: &'static str,
    /// The current folder.
    from: &'static str,
    /// Where the files must arrive, if the line extracts.
    out: Option<&'static str>,
    listing: Listing,
    /// Sorted.
    takes: &'static [&'static str],
    leaves: &'static [&'static str],
    /// As before the game had `bin/<build>`.
    has_indexes_with_volumes: bool,
}

#[derive(Default)]
enum Listing {
    #[default]
    Nothing,
    Paths,
    Sizes,
}

impl Script {
    #[track_caller]
    fn check(&self) {
        let (_folder, renamed) = renamed_depack();
        self.check_with(Path::new(DEPACK));
        self.check_with(&renamed);
    }

    #[track_caller]
    fn check_with(&self, program: &Path) {
        let scratch = self.install();
        let mut expected = scratch.tree("");
        expected.extend(self.extracted());

        let mut command = scratch.program(program);
        command.current_dir(scratch.path(self.from));
        command.args(self.line.split(' ').map(|word| filled_in(word, &scratch)));
        let ran = Ran::of(&mut command, 0);

        assert_eq!(ran.stdout, self.printed());
        assert_eq!(ran.stderr, "");
        assert_eq!(scratch.files(""), Vec::from_iter(expected.keys().cloned()));
        assert_eq!(scratch.tree(""), expected);
    }

    fn install(&self) -> Scratch {
        let scratch = Index::of(self.takes.iter().chain(self.leaves)).install();
        for folder in [INDEXES, "game/res_packages", self.from] {
            fs::create_dir_all(scratch.path(folder)).unwrap();
        }

        scratch.rename("game/a.pkg", "game/res_packages/a.pkg");
        if self.has_indexes_with_volumes {
            scratch.rename("game/a.idx", "game/res_packages/a.idx");
        } else {
            scratch.rename("game/a.idx", &format!("{INDEXES}/a.idx"));
            scratch.write(&format!("{INDEXES}/a.pkg"), "read only if -p is ignored");
        }
        scratch
    }

    fn extracted(&self) -> Tree {
        let mut tree = Tree::new();
        let Some(out) = self.out else {
            return tree;
        };
        for &path in self.takes {
            tree.insert(format!("{out}/{path}"), path.into());
        }
        tree
    }

    fn printed(&self) -> String {
        let line = |path: &&str| match self.listing {
            Listing::Nothing => String::new(),
            Listing::Paths => format!("{path}\n"),
            Listing::Sizes => format!("{path} {}\n", path.len()),
        };
        self.takes.iter().map(line).collect()
    }
}

fn filled_in(word: &str, scratch: &Scratch) -> String {
    match word {
        "IDX" => scratch.path(INDEXES).display().to_string(),
        "REL" => r"..\..\..\res_packages".into(),
        "rel" => "../../../res_packages".into(),
        _ => word.replace("GAME", scratch.path("game").to_str().unwrap()),
    }
}

#[test]
fn a_star_crosses_folders() {
    let script = Script {
        line: "-x IDX -p rel -I content/*.data",
        from: "work",
        out: Some("work"),
        takes: &["content/GameParams.data", "content/deep/more.data"],
        leaves: &["content/a.data.bak", "other/content/a.data"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn two_masks_add_up() {
    let script = Script {
        line: "-x IDX -p rel -I gui/*.png -I gui/*.jpg",
        from: "work",
        out: Some("work"),
        takes: &["gui/a.jpg", "gui/deep/B.PNG"],
        leaves: &["gui/a.dds", "guide/a.png"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn no_mask_lists_every_file() {
    let script = Script {
        line: "-l IDX -p rel",
        listing: Listing::Paths,
        takes: &["content/a.xml", "gui/deep/b", "top"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn an_extension_is_listed_at_any_depth() {
    let script = Script {
        line: "-l IDX -p rel -I *.idx",
        from: "game/bin/7/idx",
        listing: Listing::Paths,
        takes: &["b.idx", "gui/deep/c.IDX"],
        leaves: &["a.idx.bak", "folder.idx/file"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn exclusions_follow_inclusions() {
    let script = Script {
        line: r"-l -x bin\7\idx -p REL -I content/gameplay/*/misc/* -I content/gameplay/*/technical/* -X *textures* -X *lod*",
        from: "game",
        out: Some("game"),
        listing: Listing::Paths,
        takes: &[
            "content/gameplay/usa/misc/AM1/a.model",
            "content/gameplay/usa/ship/technical/b",
        ],
        leaves: &[
            "content/gameplay/usa/misc/textures/a.dds",
            "content/gameplay/usa/misc/AM1/a_LOD1.model",
            "content/gameplay/usa/gun/a",
            "content/gameplay/misc/a",
        ],
        ..Script::default()
    };
    script.check();
}

#[test]
fn a_renderer_takes_its_assets() {
    let script = Script {
        line: r"-x bin\7\idx -p REL -o res_extract -I content/GameParams.data -I scripts/* -I spaces/*/minimap*.png -I spaces/*/space.settings -I gui/consumables/consumable_*_*.png -X gui/consumables/consumable_*_*_empty.png",
        from: "game",
        out: Some("game/res_extract"),
        takes: &[
            "content/GameParams.data",
            "gui/consumables/consumable_1_a.png",
            "gui/consumables/consumable_1_empty.png",
            "scripts/deep/a.def",
            "spaces/sea/minimap_water.png",
            "spaces/sea/space.settings",
        ],
        leaves: &[
            "gui/consumables/consumable_1.png",
            "gui/consumables/consumable_1_a_empty.png",
            "spaces/minimap.png",
        ],
        ..Script::default()
    };
    script.check();
}

#[test]
fn exclusions_reach_only_their_folder() {
    let script = Script {
        line: r"-x bin\7\idx -p REL -o res_extract -I gui/achievements/* -I gui/service_kit/battle_types/* -X gui/service_kit/battle_types/*big* -X gui/service_kit/battle_types/*small*",
        from: "game",
        out: Some("game/res_extract"),
        takes: &[
            "gui/achievements/big.png",
            "gui/service_kit/battle_types/a.png",
        ],
        leaves: &[
            "gui/service_kit/battle_types/a_big.png",
            "gui/service_kit/battle_types/small/a.png",
        ],
        ..Script::default()
    };
    script.check();
}

#[test]
fn one_exact_path_takes_one_file() {
    let script = Script {
        line: "-x IDX -I content/camo[1].dds -p REL -o res",
        out: Some("res"),
        takes: &["content/camo[1].dds"],
        leaves: &["content/camo1.dds", "old/content/camo[1].dds"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn star_dot_star_takes_a_whole_folder() {
    let script = Script {
        line: "-x bin/7/idx -p REL -o res -I gui/unbound2/pc/lootboxes/*.*",
        from: "game",
        out: Some("game/res"),
        takes: &[
            "gui/unbound2/pc/lootboxes/a.unbound",
            "gui/unbound2/pc/lootboxes/deep/b.css",
            "gui/unbound2/pc/lootboxes/plain",
        ],
        leaves: &["gui/unbound2/pc/lootboxes.xml"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn the_input_may_come_late_and_hold_the_volumes() {
    let script = Script {
        line: r"-x -I gui/unbound/dock.xml ..\..\..\..\res_packages -o src",
        from: "game/res_mods/1/mods/mine",
        out: Some("game/res_mods/1/mods/mine/src"),
        takes: &["gui/unbound/dock.xml"],
        leaves: &["gui/unbound/dock.xml.bak", "dock.xml"],
        has_indexes_with_volumes: true,
        ..Script::default()
    };
    script.check();
}

#[test]
fn the_volumes_may_be_named_absolutely() {
    let script = Script {
        line: r"-x IDX -p GAME\res_packages -I content/GameParams.data -o GAME\res_unpack",
        out: Some("game/res_unpack"),
        takes: &["content/GameParams.data"],
        leaves: &["content/GameParams_py2.data"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn every_flag_has_a_long_form() {
    let script = Script {
        line: "IDX --extract --output OUT --packages REL --include content/*.data --include spaces/* --include absent/*",
        out: Some("OUT"),
        takes: &["content/deep/a.data", "spaces/sea/a.bin"],
        leaves: &["content/a.xml", "spaces.xml"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn list_and_extract_do_both() {
    let script = Script {
        line: r"--list --extract bin\7\idx -p REL --include banks/Languages/EN/*.* --output _unpack",
        from: "game",
        out: Some("game/_unpack"),
        listing: Listing::Paths,
        takes: &["banks/languages/en/a.bnk", "banks/languages/en/deep/b.wem"],
        leaves: &["banks/languages/en_gb/a.bnk"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn a_star_may_stand_for_folders_in_the_middle() {
    let script = Script {
        line: "IDX -x -o working -p rel -I banks/OfficialMods/*/mod.xml",
        out: Some("working"),
        takes: &[
            "banks/OfficialMods/a/b/mod.xml",
            "banks/OfficialMods/a/mod.xml",
        ],
        leaves: &["banks/OfficialMods/mod.xml"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn two_stars_are_one() {
    let script = Script {
        line: "IDX -x -o working -p rel -I gui/crew_commander/base/**",
        out: Some("working"),
        takes: &[
            "gui/crew_commander/base/a.png",
            "gui/crew_commander/base/usa/b.png",
        ],
        leaves: &["gui/crew_commander/base.png"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn an_installer_runs_inside_res_mods() {
    let script = Script {
        line: "-x ../../../idx -p rel -I gui/a.xml -I gui/deep/b.xml -o unpack",
        from: "game/bin/7/res_mods/mods/mine",
        out: Some("game/bin/7/res_mods/mods/mine/unpack"),
        takes: &["gui/a.xml", "gui/deep/b.xml"],
        leaves: &["gui/b.xml", "gui/deep/a.xml"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn the_input_may_be_the_current_folder() {
    let script = Script {
        line: r"-x . -p REL -I content/GameParams.data -o GAME\gp",
        from: "game/bin/7/idx",
        out: Some("game/gp"),
        takes: &["content/GameParams.data"],
        leaves: &["GameParams.data"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn sizes_are_listed_though_wows_depack_has_these_flags() {
    let script = Script {
        line: "-s IDX -p REL",
        listing: Listing::Sizes,
        takes: &["content/a name.xml", "gui/b"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn a_mask_may_match_any_part_of_a_path() {
    let script = Script {
        line: r"-x IDX -p REL -o OUT\ships -I *PGSB310*",
        out: Some("OUT/ships"),
        takes: &["content/PGSB310_Ship/a.model", "gui/pgsb310.png"],
        leaves: &["gui/PGSB311.png"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn a_listing_with_x_also_extracts() {
    let script = Script {
        line: "-l -x IDX -p REL -I gui/*",
        from: "work",
        out: Some("work"),
        listing: Listing::Paths,
        takes: &["gui/a.png", "gui/deep/b.png"],
        leaves: &["content/gui/a.png", "guide"],
        ..Script::default()
    };
    script.check();
}

#[test]
fn both_stars_cross_folders() {
    let script = Script {
        line: "-x IDX -p REL -o OUT -I content/gameplay/*/gun/*.geometry",
        out: Some("OUT"),
        takes: &["content/gameplay/usa/gun/main/AGM1/a.geometry"],
        leaves: &[
            "content/gameplay/usa/gun/main/AGM1/a.model",
            "content/gameplay/usa/shotgun/a.geometry",
        ],
        ..Script::default()
    };
    script.check();
}

#[test]
fn an_exact_path_is_found_in_any_case() {
    let script = Script {
        line: "IDX -x -p rel -o OUT -I content/gameparams.DATA",
        out: Some("OUT"),
        takes: &["content/GameParams.data"],
        leaves: &["content/GameParams.data2"],
        ..Script::default()
    };
    script.check();
}
