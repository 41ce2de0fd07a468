//! Where to look for a file. A mod's references seldom say where its files have ended up.

/// The top folder of the game's own models.
const CONTENT: &str = "content";
const MODS: &str = "PnFMods";
const COARSER_LEVELS: &str = "lods";
const SHARED_TEXTURES: &str = "content/gameplay/common/textures";

/// A path that another file gives, with `/` between its names.
pub struct Reference(String);

impl Reference {
    pub fn new(text: &str) -> Self {
        let names = text.split(['/', '\\']);
        let names: Vec<_> = names.filter(|name| !matches!(*name, "" | ".")).collect();
        Self(names.join("/"))
    }

    pub fn path(&self) -> &str {
        &self.0
    }

    pub fn top(&self) -> &str {
        self.0.split('/').next().unwrap_or_default()
    }

    /// Where else a file of this name may be, likeliest first.
    pub fn other_places(&self, referrer: &str) -> Vec<String> {
        let beside = parent(referrer);
        let home = if is_for_coarser_levels(last_name(beside)) {
            parent(beside)
        } else {
            beside
        };

        let mut folders = vec![
            beside.to_owned(),
            home.to_owned(),
            join(home, COARSER_LEVELS),
            join(parent(home), "textures"),
        ];
        folders.dedup();
        // The Mod SDK refers to its own copies of the shared files.
        if !self.top().eq_ignore_ascii_case(CONTENT) {
            folders.push(SHARED_TEXTURES.to_owned());
        }

        let name = last_name(&self.0);
        folders.iter().map(|folder| join(folder, name)).collect()
    }
}

/// Whether references start with a folder of this name.
pub fn is_top(name: &str) -> bool {
    name.eq_ignore_ascii_case(CONTENT) || name.eq_ignore_ascii_case(MODS)
}

pub fn is_for_coarser_levels(name: &str) -> bool {
    name.eq_ignore_ascii_case(COARSER_LEVELS)
}

pub fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() {
        return name.to_owned();
    }
    format!("{folder}/{name}")
}

fn parent(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(folder, _)| folder)
}

fn last_name(path: &str) -> &str {
    path.rsplit_once('/').map_or(path, |(_, name)| name)
}
