import { jobs } from './jobs.js';

function answer({ job, data }) {
  try {
    return { value: jobs[job](data) };
  } catch (error) {
    return { error: { name: error.name, message: error.message } };
  }
}

if (WORKER_STYLE === 'web') {
  addEventListener('message', ({ data }) => postMessage(answer(data)));
} else {
  const { parentPort } = await import('node:worker_threads');
  parentPort.on('message', (message) => parentPort.postMessage(answer(message)));
}
