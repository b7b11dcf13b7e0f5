//! Which share of a sweep is this process's, as its launcher says through the environment.

use std::ops::Range;

use crate::trusted::input::InputError;

/// One of `count` processes, numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rank {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

/// What a launcher says of this process.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Launch {
    /// Its rank under `mpirun` or `srun`.
    pub(super) process: Rank,
    pub(super) task: Task,
}

/// The task of a Slurm job array that a process belongs to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Task {
    Ranked(Rank),
    /// One of a list such as `--array=1,3,7`. Slurm does not tell it its place in the list.
    Listed {
        job: usize,
        id: usize,
        count: usize,
    },
}

impl Launch {
    /// Reads the value of `--share`: `all`, or `K/N` for share K of N, counted from 1.
    pub(crate) fn parse(text: &str) -> Result<Self, &'static str> {
        let numbered = || {
            let (number, count) = text.split_once('/')?;
            let [number, count] = [number, count].map(|part| part.trim().parse::<u32>().ok());
            let (index, count) = (number?.checked_sub(1)? as usize, count? as usize);
            (index < count).then_some(Rank { index, count })
        };
        let process = if text.eq_ignore_ascii_case("all") { Some(Rank::ALONE) } else { numbered() };
        let process = process.ok_or("expected `all`, or K/N with K from 1 to N")?;
        Ok(Self { process, task: Task::Ranked(Rank::ALONE) })
    }

    /// Reads the environment of the process `pid`.
    pub(crate) fn from_environment(
        variable: impl Fn(&str) -> Option<String>,
        pid: u32,
    ) -> Result<Self, InputError> {
        let environment = Environment(&variable);
        Ok(Self { process: environment.process(pid)?, task: environment.task()? })
    }
}

struct Environment<'a>(&'a dyn Fn(&str) -> Option<String>);

impl Environment<'_> {
    fn has(&self, name: &str) -> bool {
        self.0(name).is_some()
    }

    fn number(&self, name: &str) -> Result<Option<usize>, InputError> {
        let parse = |text: String| {
            let number = text.trim().parse::<u32>().map(|number| number as usize);
            number.map_err(|_| InputError::new(format!("{name} is `{text}`, not a whole number")))
        };
        self.0(name).map(parse).transpose()
    }

    fn process(&self, pid: u32) -> Result<Rank, InputError> {
        // The shell of a batch script or of `srun --pty` has the rank 0 of several, but what it starts runs alone.
        let in_batch_shell = self.has("SLURM_JOB_ID") && !self.has("SLURM_STEP_ID");
        let in_terminal = self.has("SLURM_PTY_PORT") && self.number("SLURM_TASK_PID")? != Some(pid as usize);
        let runs_alone = (in_batch_shell || in_terminal) && self.number("SLURM_PROCID")? == Some(0);
        let launchers = [
            ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
            ("PMI_RANK", "PMI_SIZE"),
            ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
            ("SLURM_PROCID", "SLURM_NTASKS"),
        ];
        let is_shell =
            |size: &str| runs_alone && (size == "SLURM_NTASKS" || in_terminal && size.starts_with("SLURM"));
        for (rank, size) in launchers.into_iter().filter(|(_, size)| !is_shell(size)) {
            if let (Some(index), Some(count)) = (self.number(rank)?, self.number(size)?) {
                return Rank::checked(rank, index, count);
            }
        }
        Ok(Rank::ALONE)
    }

    fn task(&self) -> Result<Task, InputError> {
        let number = |part: &str| self.number(&format!("SLURM_ARRAY_{part}"));
        let Some(id) = number("TASK_ID")? else { return Ok(Task::Ranked(Rank::ALONE)) };
        let (first, step) = (number("TASK_MIN")?.unwrap_or(0), number("TASK_STEP")?.unwrap_or(1).max(1));
        let spanned = number("TASK_MAX")?.map(|last| last.saturating_sub(first) / step + 1);
        let count = number("TASK_COUNT")?.or(spanned).unwrap_or(1);
        if spanned.is_some_and(|spanned| spanned != count) || id < first || (id - first) % step != 0 {
            return Ok(Task::Listed { job: number("JOB_ID")?.unwrap_or(0), id, count });
        }
        Rank::checked("SLURM_ARRAY_TASK_ID", (id - first) / step, count).map(Task::Ranked)
    }
}

impl Rank {
    const ALONE: Self = Self { index: 0, count: 1 };

    fn checked(variable: &str, index: usize, count: usize) -> Result<Self, InputError> {
        let fault = format!(
            "{variable} gives this process the number {index}, but there are {count}, numbered from 0"
        );
        (index < count).then_some(Self { index, count }).ok_or_else(|| InputError::new(fault))
    }

    /// The rank among all the processes of a job array, of one that has this rank within a `task`.
    pub(super) fn within(self, task: Self) -> Self {
        Self { index: task.index * self.count + self.index, count: task.count * self.count }
    }

    /// This process's run of consecutive items out of `total`.
    pub(super) fn share(self, total: usize) -> Range<usize> {
        let boundary = |index: usize| (total as u128 * index as u128 / self.count as u128) as usize;
        boundary(self.index)..boundary(self.index + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rank(environment: &str) -> Option<(usize, usize)> {
        let variable = |name: &str| {
            environment
                .split(' ')
                .find_map(|pair| pair.strip_prefix(name)?.strip_prefix('=').map(String::from))
        };
        let Launch { process, task: Task::Ranked(task) } = Launch::from_environment(variable, 77).ok()?
        else {
            return None;
        };
        Some(process.within(task)).map(|rank| (rank.index, rank.count))
    }

    #[test]
    fn each_launcher_gives_its_rank() {
        let cases = [
            ("", Some((0, 1))),
            ("OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=4 SLURM_PROCID=0 SLURM_NTASKS=8", Some((2, 4))),
            ("PMI_RANK=1 PMI_SIZE=3", Some((1, 3))),
            (
                "SLURM_JOB_ID=7 SLURM_STEP_ID=0 SLURM_PROCID=0 SLURM_NTASKS=8 SLURM_STEP_NUM_TASKS=2",
                Some((0, 2)),
            ),
            ("SLURM_JOB_ID=7 SLURM_PROCID=0 SLURM_NTASKS=8", Some((0, 1))),
            (
                "SLURM_ARRAY_TASK_ID=5 SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_MAX=9 SLURM_ARRAY_TASK_STEP=2",
                Some((2, 5)),
            ),
            ("SLURM_ARRAY_TASK_ID=1 SLURM_ARRAY_TASK_COUNT=3 PMI_RANK=1 PMI_SIZE=2", Some((3, 6))),
            ("SLURM_ARRAY_TASK_ID=1 SLURM_ARRAY_TASK_COUNT=3 SLURM_ARRAY_TASK_MAX=9", None),
            ("SLURM_PTY_PORT=9 SLURM_TASK_PID=70 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=2", Some((0, 1))),
            ("SLURM_PTY_PORT=9 SLURM_TASK_PID=77 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=2", Some((0, 2))),
            ("SLURM_PTY_PORT=9 SLURM_PROCID=0 SLURM_NTASKS=2 PMI_RANK=1 PMI_SIZE=3", Some((1, 3))),
            ("PMI_RANK=3 PMI_SIZE=3", None),
        ];
        for (environment, expected) in cases {
            assert_eq!(rank(environment), expected, "{environment}");
        }
    }
}
