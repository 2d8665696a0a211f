// Bundles the source into one flat folder. A worker pays for every file that it loads, so the locks
// are one file, `library.js`. The entry points import it, and so all have the same classes.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const SOURCE = fileURLToPath(new URL('../src', import.meta.url));
const LIBRARY_FOLDERS = ['platform', 'core', 'wait', 'locks', 'sync'];
/** The scheduler reads these constants before it lets the library load. */
const CONSTANTS = join('platform', 'version.js');

/** Those in package.json's `exports`. Each has a CommonJS twin, for loaders such as Jest's. */
const PUBLIC = { index: 'index', check: 'check/index', uniprocessor: 'uniprocessor/index' };
/** Those that only Node itself loads, by URL or by `--import`. */
const PRIVATE = {
  cli: 'cli/main',
  'cli-child': 'cli/child',
  debug: 'debug/index',
  'debug-install': 'debug/install',
  'debug-monitor': 'debug/monitor',
  'lesson-scenario': 'lessons/scenario',
  'scheduler-worker': 'scheduler/worker',
  'check-model': 'check/model',
  'uniprocessor-model': 'uniprocessor/model',
};

const entriesOf = (names) =>
  Object.entries(names).map(([out, file]) => ({ out, in: join(SOURCE, `${file}.ts`) }));

const libraryEntry = () => ({
  resolveDir: SOURCE,
  sourcefile: 'library.ts',
  contents: LIBRARY_FOLDERS.flatMap((folder) =>
    readdirSync(join(SOURCE, folder), { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.ts'))
      .map((file) => `export * from ${JSON.stringify(`./${folder}/${file}`)};`),
  )
    .toSorted((a, b) => a.localeCompare(b, 'en'))
    .join('\n'),
});

/** Turns an import of any of the library's modules into an import of its one file. */
const importsLibraryFrom = (file) => ({
  name: 'library',
  setup({ onResolve }) {
    onResolve({ filter: /^\./ }, ({ path, resolveDir }) => {
      const module = relative(SOURCE, resolve(resolveDir, path));
      const isInLibrary = LIBRARY_FOLDERS.includes(module.split(/[\\/]/)[0]);
      return isInLibrary && module !== CONSTANTS ? { path: file, external: true } : undefined;
    });
  },
});

const COMMON = { bundle: true, platform: 'neutral', target: 'es2022', external: ['node:*'] };

/** Writes `library.js` and `index.js`. `edit(file, text)` may change a module's source. */
export async function bundleLocks(outdir, edit = (_, text) => text) {
  const edits = {
    name: 'edits',
    setup({ onLoad }) {
      onLoad({ filter: /\.ts$/ }, ({ path }) => ({
        contents: edit(relative(SOURCE, path), readFileSync(path, 'utf8')),
        loader: 'ts',
      }));
    },
  };
  const options = { ...COMMON, format: 'esm', sourcemap: true };
  const outfile = join(outdir, 'library.js');
  await build({ ...options, stdin: libraryEntry(), outfile, plugins: [edits] });
  await build({
    ...options,
    entryPoints: entriesOf({ index: PUBLIC.index }),
    outdir,
    plugins: [importsLibraryFrom('./library.js')],
  });
}

async function bundleTools(outdir) {
  const { index: _, ...tools } = PUBLIC;
  await build({
    ...COMMON,
    format: 'esm',
    sourcemap: true,
    splitting: true,
    entryPoints: entriesOf({ ...tools, ...PRIVATE }),
    outdir,
    plugins: [importsLibraryFrom('./library.js')],
  });
}

async function bundleCommonJs(outdir) {
  const options = { ...COMMON, format: 'cjs', sourcemap: true };
  await build({ ...options, stdin: libraryEntry(), outfile: join(outdir, 'library.cjs') });
  await build({
    ...options,
    entryPoints: entriesOf(PUBLIC),
    outdir,
    outExtension: { '.js': '.cjs' },
    inject: [fileURLToPath(new URL('./module-url.js', import.meta.url))],
    plugins: [importsLibraryFrom('./library.cjs')],
  });
}

/**
 * esbuild calls a class that refers to itself `_Name`, and its `keepNames` would stop bundlers from
 * dropping unused classes. A space takes the underscore's place, so that source maps stay true.
 */
function restoreClassNames(file) {
  let text = readFileSync(file, 'utf8');
  for (const [, name] of text.matchAll(/^var (\w+) = class _\1\b/gm)) {
    text = text.replaceAll(new RegExp(`\\b_${name}\\b`, 'g'), ` ${name}`);
  }
  writeFileSync(file, text);
}

/**
 * V8 builds a constant into optimised code, but reloads and checks a variable, which takes 5% of an
 * uncontended lock. esbuild declares all with `var`, and an export counts as a variable too. So this
 * puts `const` back, in as many columns, and exports copies.
 */
function restoreConstants(file) {
  // An enum's definition reads the enum, which a constant may not do.
  const declarations = /^var (\w+) = (?!.*\(\(\1\d\) => \{$)/gm;
  const text = readFileSync(file, 'utf8')
    .replaceAll(declarations, 'const $1=')
    .replace(/^export \{([^}]*)\};$/m, (_, list) =>
      list
        .match(/\w+/g)
        .map((name) => `const $${name} = ${name}; export { $${name} as ${name} };`)
        .join('\n'),
    );
  writeFileSync(file, text);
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

export async function bundle(outdir) {
  await Promise.all([bundleLocks(outdir), bundleTools(outdir), bundleCommonJs(outdir)]);
  for (const file of readdirSync(outdir)) {
    if (/\.c?js$/.test(file)) restoreClassNames(join(outdir, file));
  }
  restoreConstants(join(outdir, 'library.js'));
  declareCommonJs(outdir);
}
