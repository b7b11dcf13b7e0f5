//! Which share of a sweep is this process's, as its launcher says through the environment.

use std::ops::Range;

use crate::trusted::input::InputError;

/// One of `count` processes, numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rank {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

impl Rank {
    const ALONE: Self = Self { index: 0, count: 1 };

    /// The rank under `mpirun` or `srun`, within the task of a Slurm job array if there is one.
    pub(crate) fn from_environment(variable: impl Fn(&str) -> Option<String>) -> Result<Self, InputError> {
        let number = |name: &str| {
            let parse = |text: String| {
                text.trim()
                    .parse::<u32>()
                    .map_err(|_| InputError::new(format!("{name} is `{text}`, not a whole number")))
            };
            variable(name).map(parse).transpose().map(|number| number.map(|number| number as usize))
        };
        let checked = |name: &str, index: usize, count: usize| {
            let fault = || {
                InputError::new(format!(
                    "{name} gives this process the number {index}, but there are {count}, numbered from 0"
                ))
            };
            (index < count).then_some(Self { index, count }).ok_or_else(fault)
        };

        // The shell of a batch script has a rank and a number of tasks too, but it runs alone.
        let in_batch_shell = variable("SLURM_JOB_ID").is_some()
            && variable("SLURM_STEP_ID").is_none()
            && number("SLURM_PROCID")? == Some(0);
        let launchers = [
            ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
            ("PMI_RANK", "PMI_SIZE"),
            ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
            ("SLURM_PROCID", "SLURM_NTASKS"),
        ];
        let mut process = Self::ALONE;
        for (rank, size) in
            launchers.into_iter().filter(|&(_, size)| !(in_batch_shell && size == "SLURM_NTASKS"))
        {
            if let (Some(index), Some(count)) = (number(rank)?, number(size)?) {
                process = checked(rank, index, count)?;
                break;
            }
        }

        let Some(id) = number("SLURM_ARRAY_TASK_ID")? else { return Ok(process) };
        let (first, step) = (
            number("SLURM_ARRAY_TASK_MIN")?.unwrap_or(0),
            number("SLURM_ARRAY_TASK_STEP")?.unwrap_or(1).max(1),
        );
        let spanned = number("SLURM_ARRAY_TASK_MAX")?.map(|last| last.saturating_sub(first) / step + 1);
        let count = number("SLURM_ARRAY_TASK_COUNT")?.or(spanned).unwrap_or(1);
        if spanned.is_some_and(|spanned| spanned != count) || id < first || (id - first) % step != 0 {
            return Err(InputError::new(
                "the tasks of the job array must be evenly numbered, as with --array=0-15",
            ));
        }
        let task = checked("SLURM_ARRAY_TASK_ID", (id - first) / step, count)?;
        Ok(Self { index: task.index * process.count + process.index, count: task.count * process.count })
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
        Rank::from_environment(variable).ok().map(|rank| (rank.index, rank.count))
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
            ("PMI_RANK=3 PMI_SIZE=3", None),
        ];
        for (environment, expected) in cases {
            assert_eq!(rank(environment), expected, "{environment}");
        }
    }
}
