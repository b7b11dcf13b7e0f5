//! The flags, JSON keys, columns and names of the release, as `data/commands/interface.json` lists them.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::support::{call, copy_of, read_json, stored};

fn interface(part: &str) -> Value {
    read_json(&stored("commands/interface.json"))[part].take()
}

fn words(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|word| word.as_str().unwrap()).collect()
}

/// Adds the path and the type of each leaf, as in `.runs[].cells number`.
fn leaves(value: &Value, path: &str, found: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Object(entries) => {
            return entries.iter().for_each(|(key, value)| leaves(value, &format!("{path}.{key}"), found));
        }
        Value::Array(items) if items.is_empty() => "list",
        Value::Array(items) => {
            return items.iter().for_each(|item| leaves(item, &format!("{path}[]"), found));
        }
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
    };
    found.insert(format!("{path} {kind}"));
}

#[test]
fn every_flag_is_still_offered() {
    for (command, flags) in interface("flags").as_object().unwrap() {
        let [help, _] = call(&stored(""), &format!("{command} --help"), 0);
        for flag in words(flags) {
            let offers = |line: &str| line.split_whitespace().take(2).any(|word| word == flag);
            assert!(help.lines().any(offers), "{command} {flag}");
        }
    }
}

#[test]
fn every_command_keeps_its_status_its_keys_and_its_columns() {
    let folder = copy_of("commands");
    for run in interface("runs").as_array().unwrap() {
        let line = run["line"].as_str().unwrap();
        let [printed, _] = call(folder.path(), line, run["status"].as_i64().unwrap() as i32);
        for (output, expected) in run["outputs"].as_object().unwrap() {
            let text = match output.as_str() {
                "stdout" => printed.clone(),
                file => fs::read_to_string(folder.path().join(file)).unwrap(),
            };
            if output.ends_with(".csv") {
                let columns: Vec<_> = text.lines().next().unwrap().split(',').collect();
                assert!(columns.starts_with(&words(expected)), "{line}: {columns:?}");
            } else {
                let mut found = BTreeSet::new();
                leaves(&serde_json::from_str(&text).unwrap(), "", &mut found);
                // The keys of a certificate's approximation go with its format number.
                let is_lost = |leaf: &&str| !found.contains(*leaf) && !leaf.starts_with(".approximation.");
                let lost: Vec<_> = words(expected).into_iter().filter(is_lost).collect();
                assert_eq!(lost, [""; 0], "{line}: {output}");
            }
        }
    }
}

#[test]
fn every_model_and_scheme_keeps_its_name() {
    for (model, schemes) in interface("schemes").as_object().unwrap() {
        let model = certiflux::models::find(model).unwrap();
        for scheme in words(schemes) {
            model.scheme(scheme).unwrap();
        }
    }
}
