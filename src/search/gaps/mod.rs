//! After the search, and only on request: the rivals of an answer in other classes.

pub mod contest;
