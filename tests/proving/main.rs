//! Tests of the proving half, through the library and the program.

mod support;

mod arithmetic;
mod bad_files;
mod branches;
mod cases;
mod certificates;
mod docs;
mod dpcm;
mod endings;
mod ends;
mod families;
mod forms;
mod ieee1788;
mod known_answers;
mod layers;
mod limits;
mod manufactured;
mod numerics;
mod refusals;
mod statements;
mod stiff;
mod sweeps;
