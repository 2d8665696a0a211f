// Bundles the source into one flat folder: the library, the entry points and the code they share.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';
import { isInLibrary, libraryPlugin, SOURCE, sourcePath } from './library.js';

/** Those in package.json's `exports`. Each has a CommonJS twin, for loaders such as Jest's. */
const PUBLIC = { index: 'index', check: 'check/index', uniprocessor: 'uniprocessor/index' };
/** Those that only Node itself loads, by URL or by `--import`. */
const PRIVATE = {
  cli: 'cli/main',
  'cli-child': 'cli/child',
  debug: 'debug/index',
  'debug-install': 'debug/install',
  'debug-monitor': 'debug/monitor',
  'profile-install': 'profile/install',
  'profile-monitor': 'profile/monitor',
  'lesson-scenario': 'lessons/scenario',
  'scheduler-worker': 'scheduler/worker',
  'check-model': 'check/model',
  'uniprocessor-model': 'uniprocessor/model',
};
const INTERNALS = fileURLToPath(new URL('internals.js', import.meta.url));

const INPUT = {
  platform: 'neutral',
  external: /^node:/,
  transform: { target: 'es2022' },
  // Constants keep their names. Members of a `const enum` become numbers all the same.
  optimization: { inlineConst: false },
  experimental: { attachDebugInfo: 'none' },
};
const OUTPUT = { sourcemap: true, comments: { jsdoc: false }, minifyInternalExports: false };

const filesOf = (entries) =>
  Object.fromEntries(
    Object.entries(entries).map(([name, file]) => [name, join(SOURCE, `${file}.ts`)]),
  );

/** Writes the entry points, with the library as one file beside them. */
function bundleEntries(input, { dir, format, plugins = [] }) {
  const extension = format === 'cjs' ? 'cjs' : 'js';
  return build({
    ...INPUT,
    input,
    // It is only for Node that Rolldown gives CommonJS an `import.meta.url`.
    ...(format === 'cjs' && { platform: 'node' }),
    plugins: [libraryPlugin, ...plugins],
    output: {
      ...OUTPUT,
      dir,
      format,
      entryFileNames: `[name].${extension}`,
      chunkFileNames: ({ name }) => `${name === 'library' ? name : '[name]-[hash]'}.${extension}`,
      codeSplitting: { groups: [{ name: 'library', test: isInLibrary }] },
    },
  });
}

/**
 * webpack drops a module that nothing uses, but its minifier keeps an unused subclass and all that
 * it refers to. So webpack, by its condition in `exports`, gets a file for each module.
 */
const writeModules = (dir) =>
  build({
    ...INPUT,
    input: filesOf({ index: PUBLIC.index }),
    output: { ...OUTPUT, dir, preserveModules: true, sourcemapExcludeSources: true },
  });

/** Writes `index.js`, `internals.js` and `library.js`. `edit(path, text)` may change a module. */
export async function bundleLocks(dir, edit = (_, text) => text) {
  const load = (id) => (id.endsWith('.ts') ? edit(sourcePath(id), readFileSync(id, 'utf8')) : null);
  const input = { ...filesOf({ index: PUBLIC.index }), internals: INTERNALS };
  await bundleEntries(input, { dir, format: 'esm', plugins: [{ name: 'edits', load }] });
}

/** The types for `require` are those for `import`, as the classes are. */
function declareCommonJs(outdir) {
  for (const file of Object.values(PUBLIC)) {
    writeFileSync(
      join(outdir, 'types', `${file}.d.cts`),
      '// @ts-ignore Under `module: node16`, TypeScript does not know that this can be required.\n' +
        "export * from './index.js';\n",
    );
  }
}

export async function bundle(dir) {
  await Promise.all([
    bundleEntries(
      { ...filesOf({ ...PUBLIC, ...PRIVATE }), internals: INTERNALS },
      { dir, format: 'esm' },
    ),
    bundleEntries(filesOf(PUBLIC), { dir, format: 'cjs' }),
    writeModules(join(dir, 'modules')),
  ]);
  declareCommonJs(dir);
}
