//! Checkpoints: a line of JSON, then the state, its rate and the history as little-endian doubles, then a
//! checksum of all that.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Case, Simulation};
use crate::report::{WriteError, file};
use crate::schemes::fv::march::Clock;
use crate::trusted::input::{InputError, Source};

const FORMAT: u32 = 1;
/// The most bytes of a checkpoint beyond its state and its rate.
const HISTORY_LIMIT: u64 = 1 << 32;

#[derive(Serialize, Deserialize)]
struct Header {
    format: u32,
    fingerprint: u64,
    clock: Clock,
    lengths: [usize; 3],
}

impl Simulation {
    /// Saves all that is needed to go on from here. The file is replaced at once, or not at all.
    pub fn save_checkpoint(&self, path: impl AsRef<Path>) -> Result<(), WriteError> {
        let memory = &self.march.memory;
        let lists = [&memory.state, &memory.rate, &memory.history.values];
        let header = Header {
            format: FORMAT,
            fingerprint: self.fingerprint,
            clock: memory.clock,
            lengths: lists.map(Vec::len),
        };
        file::write_with(path.as_ref(), |out| {
            let mut checksum = Hash::default();
            let mut put = |bytes: &[u8]| {
                checksum.add(bytes);
                out.write_all(bytes)
            };
            put(&serde_json::to_vec(&header)?)?;
            put(b"\n")?;
            lists.into_iter().flatten().try_for_each(|value| put(&value.to_le_bytes()))?;
            out.write_all(&checksum.0.to_le_bytes())
        })
    }

    /// Goes on from a checkpoint of the same case, to the same bits as if the run had never stopped.
    pub fn resume(case: &Case, path: impl AsRef<Path>) -> Result<Self, InputError> {
        let (mut simulation, path) = (Self::new(case)?, path.as_ref());
        let refuse = |cause: &str| {
            let help = "run the case again from the start, without --resume".to_owned();
            InputError::new(format!("the checkpoint {} {cause}", path.display())).with_help(help)
        };
        let damaged = || refuse("is damaged");
        let memory = &mut simulation.march.memory;
        let bytes = Source::read_bytes(path, 16 * memory.state.len() as u64 + HISTORY_LIMIT)?;
        let (body, checksum) = bytes.split_last_chunk().ok_or_else(damaged)?;
        let (line, numbers) =
            body.split_at(body.iter().position(|&byte| byte == b'\n').ok_or_else(damaged)? + 1);
        let header: serde_json::Value = serde_json::from_slice(line).map_err(|_| damaged())?;
        if header["format"] != FORMAT {
            return Err(refuse(&format!(
                "has format {}, and this version reads format {FORMAT}",
                header["format"]
            )));
        }
        if Hash::default().add(body).0 != u64::from_le_bytes(*checksum) {
            return Err(damaged());
        }
        let Header { fingerprint, clock, lengths: [state, rate, history], .. } =
            serde_json::from_value(header).map_err(|_| damaged())?;
        if fingerprint != simulation.fingerprint {
            return Err(refuse(
                "is of another case, other settings or data, or another version of the program",
            ));
        }
        let numbers: Vec<f64> =
            numbers.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect();
        let fits = state == memory.state.len() && (rate == 0 || rate == state) && history > 0;
        if !(fits
            && history % memory.history.names.len() == 0
            && numbers.len().checked_sub(state + rate) == Some(history))
        {
            return Err(damaged());
        }
        memory.clock = clock;
        memory.state.copy_from_slice(&numbers[..state]);
        memory.rate = numbers[state..state + rate].to_vec();
        memory.history.values = numbers[state + rate..].to_vec();
        Ok(simulation)
    }
}

/// A hash of the program's version, the case, its settings and its data files.
pub(super) fn fingerprint(case: &Case, files: &[PathBuf]) -> Result<u64, InputError> {
    let mut hash = Hash::default();
    for text in case.texts().chain([env!("CARGO_PKG_VERSION")]) {
        hash.add(text.as_bytes()).add(&[0]);
    }
    for path in files {
        hash.add(
            &fs::read(path)
                .map_err(|cause| InputError::new(format!("cannot read {}: {cause}", path.display())))?,
        );
    }
    Ok(hash.0)
}

/// FNV-1a. Unlike the standard library's hashers, it is the same in every release.
struct Hash(u64);

impl Default for Hash {
    fn default() -> Self {
        Self(0xcbf2_9ce4_8422_2325)
    }
}

impl Hash {
    fn add(&mut self, bytes: &[u8]) -> &mut Self {
        self.0 =
            bytes.iter().fold(self.0, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
        self
    }
}
