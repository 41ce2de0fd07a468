//! How `export-ship` names a client whose models it cannot read.

use crate::support::Scratch;

#[test]
fn an_old_layout_is_refused_under_the_name_that_the_install_has() {
    let id = |id| format!("<protocol><game><id>{id}</id></game></protocol>");
    let installs = [
        ("WorldOfWarships.exe", String::new(), "14.0", "Lesta"),
        ("Korabli.exe", String::new(), "Lesta", "14.0"),
        ("game_info.xml", id("WOWS.PT.PRODUCTION"), "14.0", "Lesta"),
        ("game_info.xml", id("MK.RPT.PRODUCTION"), "Lesta", "14.0"),
    ];
    for (file, content, named, other) in installs {
        let scratch = Scratch::new();
        scratch.copy("ships/lesta", "game");
        scratch.write(&format!("game/{file}"), content);

        let ran = scratch.run("export-ship game PVSC901 -o ship.glb", 2);

        ran.says(named).never_says(other);
    }
}
