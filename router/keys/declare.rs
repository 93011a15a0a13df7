//! The keys that a map may have.

use crate::{Kind, Reader, Shape, Yaml};

/// Declares the keys of a map, as a struct with a [`Field`] for each.
///
/// ```text
/// keys! {
///     struct TunnelKeys for "a tunnel" {
///         /// What an editor says of the key.
///         max_size: u16 = number(68..=1500),
///         /// Its kind needs a `Plan` to read the value.
///         router(Plan): NodeId = router().required(),
///         /// The caller takes this one apart, so it has only a shape.
///         ends = Shape::named(EndKeys::shape()),
///     }.and(OtherKeys::keys())
/// }
/// ```
///
/// A key is spelled as its field is, with `-` for `_`. Methods of [`Keys`] may follow the braces.
/// Nothing is read until a field is asked for, so the caller decides what a mistake hides.
#[macro_export]
macro_rules! keys {
    (@kind) => { $crate::Kind<()> };
    (@kind $($parameter:ty),+) => { $crate::Kind<$($parameter),+> };
    ($(
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident for $of:literal {$(
            $(#[doc = $about:literal])+
            $field:ident $(($context:ty))? $(: $value:ty)? = $kind:expr,
        )*} $(.$method:ident($($argument:expr),*))*
    )*) => {$(
        $(#[$attribute])*
        #[allow(dead_code, reason = "a map need not use all that is made for it")]
        $visibility struct $name<'y> {
            $($(#[doc = $about])+ pub $field: $crate::Field<'y $(, $value)? $(, $context)?>,)*
        }

        #[allow(dead_code, reason = "a map need not use all that is made for it")]
        impl<'y> $name<'y> {
            pub fn keys() -> $crate::Keys {
                let all = vec![$({
                    let kind: $crate::keys!(@kind $($value)? $(, $context)?) = $kind.into();
                    $crate::Key::new(stringify!($field), concat!($($about),+), kind)
                }),*];
                $crate::Keys::new($of, all)$(.$method($($argument),*))*
            }

            pub fn shape() -> $crate::Shape {
                $crate::Shape::Keys(Self::keys)
            }

            /// Notes each key of the map that it may not have.
            pub fn check(reader: &mut $crate::Reader, map: &'y $crate::Yaml) -> Self {
                Self::keys().check(reader, map);
                Self::within(map)
            }

            /// For a map that has other keys too, and has been checked.
            pub fn within(map: &'y $crate::Yaml) -> Self {
                Self { $($field: $crate::Field::new(map, $of, stringify!($field), $kind.into()),)* }
            }
        }
    )*};
}

pub struct Key {
    pub name: String,
    /// A sentence or two for an editor to show.
    pub about: &'static str,
    pub shape: Shape,
    pub is_required: bool,
}

fn key_of(field: &str) -> String {
    field.trim_start_matches("r#").replace('_', "-")
}

impl Key {
    pub fn new<T, C>(field: &str, about: &'static str, kind: Kind<T, C>) -> Self {
        Self { name: key_of(field), about, shape: kind.shape, is_required: kind.is_required }
    }
}

pub struct Keys {
    /// Names the map in messages, such as "a network".
    of: &'static str,
    pub all: Vec<Key>,
    pub needs_values: bool,
    pub takes_others: bool,
    /// Keys that are easily put here by mistake, each with a message and a hint.
    misplaced: Vec<[&'static str; 3]>,
}

impl Keys {
    pub fn new(of: &'static str, all: Vec<Key>) -> Self {
        Self { of, all, needs_values: false, takes_others: false, misplaced: Vec::new() }
    }

    /// Adds keys that are declared and read elsewhere. Of two with one name, the first stays.
    pub fn and(mut self, more: Keys) -> Self {
        let new: Vec<_> = more.all.into_iter().filter(|key| !self.has(&key.name)).collect();
        self.all.extend(new);
        self
    }

    /// Refuses a key that is left empty. It would count as absent, and quietly switch a check off.
    pub fn needing_values(self) -> Self {
        Self { needs_values: true, ..self }
    }

    /// Leaves keys that are not declared to the caller.
    pub fn taking_others(self) -> Self {
        Self { takes_others: true, ..self }
    }

    /// Refuses a key that belongs elsewhere with these words, and not as a misspelling.
    pub fn refusing(mut self, key: &'static str, why: &'static str, hint: &'static str) -> Self {
        self.misplaced.push([key, why, hint]);
        self
    }

    pub fn has(&self, name: &str) -> bool {
        self.all.iter().any(|key| key.name == name)
    }

    /// Those that a map gives, each with its value.
    pub fn given<'y>(&self, map: &'y Yaml) -> impl Iterator<Item = (&str, &'y Yaml)> {
        self.all.iter().filter_map(|key| Some((&*key.name, map.get(&key.name)?)))
    }

    pub fn check(&self, reader: &mut Reader, map: &Yaml) {
        let entries = reader.entries(map, self.of);
        for (key, _) in entries.iter().filter(|(_, value)| self.needs_values && value.is_null()) {
            if let Some(name) = key.as_text().filter(|name| self.has(name)) {
                reader
                    .problem(key, format!("`{name}` has no value"))
                    .hint("give it one, such as [] for none, or remove it");
            }
        }
        for (key, _) in entries {
            let name = key.as_text().unwrap_or_default();
            if let Some((before, after)) = name.split_once(':') {
                reader
                    .problem(key, "a colon needs a space after it")
                    .hint(format!("write \"{before}: {after}\""));
            } else if let Some([_, why, hint]) = self.misplaced.iter().find(|it| it[0] == name) {
                reader.problem(key, *why).hint(*hint);
            } else if !self.takes_others && !self.has(name) {
                let known = self.all.iter().map(|key| &*key.name);
                reader.unknown::<()>(key, format!("{} has no key \"{name}\"", self.of), known);
            }
        }
    }
}

/// One key of one map. It reads as a `T`, with the help of a `C`.
pub struct Field<'y, T = (), C = ()> {
    /// Its value, if the map gives one.
    pub at: Option<&'y Yaml>,
    map: &'y Yaml,
    of: &'static str,
    key: String,
    kind: Kind<T, C>,
}

impl<'y, T, C> Field<'y, T, C> {
    pub fn new(map: &'y Yaml, of: &'static str, field: &str, kind: Kind<T, C>) -> Self {
        let key = key_of(field);
        Self { at: map.get(&key), map, of, key, kind }
    }

    /// As [`Self::at`], but a required key that is absent is noted as a problem.
    pub fn value(&self, reader: &mut Reader) -> Option<&'y Yaml> {
        if self.kind.is_required && self.at.is_none() && (self.map.is_map() || self.map.is_null()) {
            reader.problem(self.map, format!("{} needs `{}`", self.of, self.key));
        }
        self.at
    }

    /// `None` if the key is absent, or its value is wrong.
    pub fn read_in(&self, reader: &mut Reader, context: &C) -> Option<T> {
        let at = self.value(reader)?;
        (self.kind.read)(context, reader, at, &self.key)
    }

    pub fn entries(&self, reader: &mut Reader) -> &'y [(Yaml, Yaml)] {
        self.value(reader).map_or(&[], |map| reader.entries(map, &format!("`{}`", self.key)))
    }

    pub fn list(&self, reader: &mut Reader) -> &'y [Yaml] {
        self.value(reader).map_or(&[], |list| reader.list(list))
    }

    pub fn named(&self, reader: &mut Reader) -> Vec<(&'y Yaml, &'y Yaml)> {
        self.value(reader).map(|names| reader.named(names)).unwrap_or_default()
    }
}

impl<T> Field<'_, T> {
    /// `None` if the key is absent, or its value is wrong.
    pub fn read(&self, reader: &mut Reader) -> Option<T> {
        self.read_in(reader, &())
    }
}
