// Preloaded in every thread to forbid /proc, which leaves the library its portable path alone.
const fs = require('node:fs');

const { readFileSync } = fs;
fs.readFileSync = (path, options) => {
  if (!String(path).startsWith('/proc/')) return readFileSync(path, options);
  throw Object.assign(new Error(`EACCES: permission denied`), { code: 'EACCES' });
};
