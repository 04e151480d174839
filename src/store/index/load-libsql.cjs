// libsql throws as it loads where it has no binary. Only `require` can load it both on demand and synchronously.
module.exports = () => require("libsql");
