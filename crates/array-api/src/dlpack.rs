//! Sharing memory with other libraries through DLPack.
