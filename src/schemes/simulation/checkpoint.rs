//! Checkpoints: a line of JSON, then the state, its rate, the history and the snapshots as little-endian
//! doubles, then a checksum of all that.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Case, Simulation};
use crate::report::{WriteError, file};
use crate::schemes::fv::march::Clock;
use crate::schemes::fv::{ScalarFunction, spaced};
use crate::trusted::input::{InputError, Source};

/// Format 1 is the same without `functions` and `snapshots`.
const FORMAT: u32 = 2;
/// Part of every fingerprint, so stored checkpoints need it to stay.
const SALT: &str = "0.1.0";
/// Rust functions are compared at about this many states across the range of the data.
const PROBES: usize = 4096;
/// The most bytes of a checkpoint beyond its state and its rate.
const HISTORY_LIMIT: u64 = 1 << 32;

#[derive(Serialize, Deserialize)]
struct Header {
    format: u32,
    fingerprint: u64,
    clock: Clock,
    lengths: [usize; 3],
    /// A hash of the Rust functions of the case.
    functions: Option<u64>,
    #[serde(default)]
    snapshots: usize,
}

impl Simulation {
    /// Saves all that is needed to go on from here. The file is replaced at once, or not at all.
    pub fn save_checkpoint(&self, path: impl AsRef<Path>) -> Result<(), WriteError> {
        let memory = &self.march.memory;
        let lists = [&memory.state, &memory.rate, &memory.history.values];
        let header = Header {
            format: FORMAT,
            fingerprint: self.identity.fingerprint,
            clock: memory.clock,
            lengths: lists.map(Vec::len),
            functions: Some(self.hash_functions(&memory.state, self.time())),
            snapshots: self.snapshots.states.len(),
        };
        file::write_with(path.as_ref(), |out| {
            let mut checksum = Hash::default();
            let mut put = |bytes: &[u8]| {
                checksum.add(bytes);
                out.write_all(bytes)
            };
            put(&serde_json::to_vec(&header)?)?;
            put(b"\n")?;
            lists
                .into_iter()
                .chain(&self.snapshots.states)
                .flatten()
                .try_for_each(|value| put(&value.to_le_bytes()))?;
            out.write_all(&checksum.0.to_le_bytes())
        })
    }

    /// Goes on from a checkpoint of the same case, to the same bits as if the run had never stopped.
    ///
    /// A function from [`Case::set_function`] must have the same values and derivatives as before: at the saved
    /// state, at thousands of states across the range of the data, and at states of every magnitude.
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
        if !(1..=FORMAT).any(|known| header["format"] == known) {
            return Err(refuse(&format!(
                "has format {}, and this version reads formats 1 to {FORMAT}",
                header["format"]
            )));
        }
        if Hash::default().add(body).0 != u64::from_le_bytes(*checksum) {
            return Err(damaged());
        }
        let Header { fingerprint, clock, lengths: [state, rate, history], functions, snapshots, .. } =
            serde_json::from_value(header).map_err(|_| damaged())?;
        if fingerprint != simulation.identity.fingerprint {
            return Err(refuse("is of another case, or of other settings, data or functions"));
        }
        let numbers: Vec<f64> =
            numbers.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect();
        let fits = state == memory.state.len()
            && (rate == 0 || rate == state)
            && history > 0
            && snapshots <= simulation.snapshots.times.len();
        if !(fits
            && history % memory.history.names.len() == 0
            && numbers.len().checked_sub(state + rate + snapshots * state) == Some(history))
        {
            return Err(damaged());
        }
        if functions.is_some_and(|hash| hash != simulation.hash_functions(&numbers[..state], clock.time)) {
            return Err(refuse("was made with another Rust function, or another derivative of it"));
        }
        let memory = &mut simulation.march.memory;
        memory.clock = clock;
        memory.state.copy_from_slice(&numbers[..state]);
        memory.rate = numbers[state..state + rate].to_vec();
        let (history, states) = numbers[state + rate..].split_at(history);
        memory.history.values = history.to_vec();
        simulation.snapshots.states = states.chunks(state).map(Vec::from).collect();
        Ok(simulation)
    }

    /// A hash of what the Rust functions of the case do, for a run that has reached `state`.
    fn hash_functions(&self, state: &[f64], time: f64) -> u64 {
        let mut hash = Hash(self.identity.hash_functions(state));
        self.march
            .scheme
            .closure_values(state, time)
            .iter()
            .for_each(|value| _ = hash.add(&value.to_le_bytes()));
        hash.0
    }
}

/// What tells a checkpoint of one case from that of any other.
pub(super) struct Identity {
    fingerprint: u64,
    functions: Vec<ScalarFunction>,
    /// The least and the largest entry of the first state.
    first_range: [f64; 2],
}

impl Identity {
    pub fn new(case: &Case, files: &[PathBuf], state: &[f64]) -> Result<Self, InputError> {
        let first_range = widened([f64::MAX, f64::MIN], state);
        Ok(Self { fingerprint: fingerprint(case, files)?, functions: case.functions(), first_range })
    }

    /// A hash of what the functions do, for a run that has reached `state`. Their code cannot be compared.
    fn hash_functions(&self, state: &[f64]) -> u64 {
        let mut hash = Hash::default();
        for function in &self.functions {
            let mut probe = |states: &mut dyn Iterator<Item = f64>| {
                // A function may panic where the run never calls it. That ends the probe at the same state each time.
                _ = catch_unwind(AssertUnwindSafe(|| {
                    for value in states.flat_map(|u| [function.value(u), function.slope(u)]) {
                        // Zero and NaN each have more than one pattern of bits.
                        hash.add(&if value.is_nan() { f64::MAX } else { value + 0.0 }.to_le_bytes());
                    }
                }));
            };
            probe(&mut spaced(widened(self.first_range, state), PROBES).chain(state.iter().copied()));
            // Data may also have come in at a boundary, and have left again: these run from 1e-12 to 1e12.
            let sizes =
                std::iter::successors(Some(1e-12), |size| Some(size * 1.01)).take_while(|&size| size < 1e12);
            probe(&mut sizes.clone());
            probe(&mut sizes.map(|size| -size));
        }
        hash.0
    }
}

fn widened(range: [f64; 2], values: &[f64]) -> [f64; 2] {
    values.iter().fold(range, |[low, high], &value| [low.min(value), high.max(value)])
}

/// A hash of the case, its settings and its data files.
fn fingerprint(case: &Case, files: &[PathBuf]) -> Result<u64, InputError> {
    let mut hash = Hash::default();
    for text in case.texts().chain([SALT]) {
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
