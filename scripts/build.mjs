// Bundles the commands and the library into dist/.
