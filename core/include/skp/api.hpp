#pragma once

/// Marks what the SDK library exports.
#define SKP_API __attribute__((visibility("default")))

/// Rises whenever a plugin has to be rebuilt. docs/sdk.md lists the changes that raise it.
#ifndef SKP_ABI_VERSION
#define SKP_ABI_VERSION 3
#endif

/// The release that a plugin was built against, which serves as the version of the built-in ones.
#ifndef SKP_VERSION
#define SKP_VERSION "1.1.0"
#endif
