import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { command } from './command.js';

/** A new project outside the checkout, with the library installed from `source` or a tarball. */
export async function makeConsumer(source) {
  const folder = mkdtempSync(join(tmpdir(), 'worker-locks-consumer-'));
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  const pack = () => command('npm', ['pack', '--silent', '--pack-destination', folder]);
  const from = source ?? `./${(await pack()).trim()}`;
  await command('npm', ['install', '--no-audit', '--no-fund', from], folder);
  return folder;
}
