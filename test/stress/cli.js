import { randomInt } from 'node:crypto';
import { parseArgs } from 'node:util';
import { stressKills } from './kills.js';
import { stressMix } from './mix.js';
import { subjects } from './subjects.js';
import { victims } from './victims.js';

const USAGE = `Usage: npm run stress -- [--minutes N] [--seed S] [--kills N]

  --minutes N  repeat every stress test for this long; default: 1
  --seed S     of the first round, and one more for each later round; default: random
  --kills N    in place of that, terminate N workers that share one Mutex`;
const KILLS_EACH_ROUND = 30;

function readFlags() {
  try {
    const text = { type: 'string' };
    const { values } = parseArgs({
      options: { minutes: text, seed: text, kills: text, help: { type: 'boolean' } },
    });
    if (values.help) {
      console.log(USAGE);
      process.exit(0);
    }
    for (const [name, value] of Object.entries(values)) {
      const form = name === 'minutes' ? /^\d*\.?\d+$/ : /^\d+$/;
      if (!form.test(value))
        throw new Error(
          `--${name} takes a ${name === 'minutes' ? '' : 'whole '}number, but got "${String(value)}".`,
        );
      values[name] = Number(value);
    }
    return values;
  } catch (error) {
    console.error(`${error.message}\n${USAGE}`);
    return process.exit(2);
  }
}

const { minutes = 1, seed: firstSeed = randomInt(2 ** 31), kills } = readFlags();

async function kill(name, count, seed) {
  const repairs = await stressKills(name, count, seed);
  const megabytes = Math.round(process.memoryUsage.rss() / 2 ** 20);
  console.log(
    `  ${name}: ${count} kills, ${repairs} repairs, total exact, ${megabytes} MiB resident`,
  );
}

for (let seed = firstSeed; seed === firstSeed || performance.now() < minutes * 60_000; seed++) {
  console.log(`seed ${String(seed)}`);
  if (kills !== undefined) {
    await kill('Mutex', kills, seed);
    break;
  }
  for (const name of Object.keys(subjects))
    console.log(`  ${name}: ${await stressMix(name, seed)} steps`);
  for (const name of Object.keys(victims)) await kill(name, KILLS_EACH_ROUND, seed);
}
