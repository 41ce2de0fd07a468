//! Reads prototypes from their XML.
