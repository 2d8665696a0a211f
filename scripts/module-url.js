// Stands in for `import.meta.url` in the CommonJS files that use it.
const moduleUrl = /* @__PURE__ */ (() => require('node:url').pathToFileURL(__filename).href)();

export { moduleUrl as 'import.meta.url' };
