//! Drives the real binary over real sockets, all on loopback. Every record and action name here
//! that is not among the seven documented ones is made up.

mod support;

mod api_errors;
mod arguments;
mod batch;
mod cache;
mod cli;
mod compact;
mod composed;
mod csv;
mod demo;
mod discovery;
mod doctor;
mod documents;
mod effects;
mod fairness;
mod faults;
mod first_contact;
mod generated;
mod guards;
mod hangs;
mod help;
mod http;
#[cfg(target_os = "linux")]
mod http2;
mod install;
mod key_files;
mod keys;
mod last_good_copy;
mod learned;
mod lists;
mod names;
mod narrowing;
mod network;
mod operations;
mod pagination;
mod pagination_property;
mod paging;
mod process;
mod prompts;
mod prose;
mod protocol;
mod records;
mod reinstall;
mod released;
mod replies;
mod requests;
mod retries;
mod schemas;
mod sign_in;
mod sign_in_apps;
mod sql;
mod tokens;
#[cfg(unix)]
mod verdicts;
mod view;
#[cfg(target_os = "linux")]
mod welcome;
mod wording;
mod writes;
