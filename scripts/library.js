// A worker pays for every file that it loads, so the locks are one file, `library.js`. Every entry
// point imports it, and so all have the same classes. This says what goes in, and what comes out.
import { readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseAst } from 'rolldown/parseAst';

export const SOURCE = fileURLToPath(new URL('../src', import.meta.url));
const FOLDERS = ['platform', 'core', 'wait', 'locks', 'sync'];

/** Ends the id of a module's facade, through which the code outside the library imports it. */
const FACADE = '?facade';
/** A tool that imports this gets the built file, which would otherwise be split in two. */
const INDEX = join(SOURCE, 'index.ts');
/** The scheduler reads this module before it lets the library load, so the tools have a copy. */
const VERSION = join(SOURCE, 'platform', 'version.ts');
const VERSION_COPY = join(SOURCE, 'version.ts');

/** A file's path within `src`, with forward slashes on every system. */
export const sourcePath = (file) => relative(SOURCE, file).replaceAll(sep, '/');

export const isInLibrary = (id) => FOLDERS.includes(sourcePath(id).split('/')[0]);

const exportedConstants = (file) =>
  parseAst(readFileSync(file, 'utf8'), { lang: 'ts' })
    .body.filter(({ declaration }) => declaration?.kind === 'const' && !declaration.declare)
    .flatMap(({ declaration }) => declaration.declarations.map(({ id }) => id.name));

/**
 * V8 builds a constant into optimised code, unless its file exports it: then each use loads and
 * checks it, which takes 5% of an uncontended lock. So a facade exports copies of the constants.
 */
function facadeOf(file) {
  const from = JSON.stringify(file);
  const copies = exportedConstants(file).map(
    (name) =>
      `import { ${name} } from ${from}; const $${name} = ${name}; export { $${name} as ${name} };`,
  );
  return [`export * from ${from};`, ...copies].join('\n');
}

export const libraryPlugin = {
  name: 'library',
  async resolveId(specifier, importer) {
    if (specifier.endsWith(FACADE)) return specifier;
    if (!importer || !specifier.startsWith('.') || isInLibrary(importer)) return null;
    const resolved = await this.resolve(specifier, importer);
    if (resolved?.id === INDEX) return { id: './index.js', external: 'absolute' };
    if (!resolved || !isInLibrary(resolved.id)) return resolved;
    return resolved.id === VERSION ? VERSION_COPY : resolved.id + FACADE;
  },
  load(id) {
    if (id === VERSION_COPY) return readFileSync(VERSION, 'utf8');
    return id.endsWith(FACADE) ? facadeOf(id.slice(0, -FACADE.length)) : null;
  },
};
