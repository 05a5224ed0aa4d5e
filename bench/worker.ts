import { HttpRunHost } from '../components/state/host/http-run-host';
import { WorkerRunHost } from '../components/state/host/worker-run-host';
import { startChromiumWorkers } from '../test/support/page/chromium-workers';
import { serve } from '../test/support/servers/processes';
import { launchBrowser } from './browser';
import { compareWithBaseline } from './measure';
import { builtinRate } from './throughput';
import { busyTopic } from './topic';

const STUDENTS = 5;

async function throughput(server) {
  const workers = await startChromiumWorkers();
  const rateOn = (host) => async () => builtinRate(await host.create(busyTopic(), { broker: 'builtin' }));
  const [rate, nodeRate] = await compareWithBaseline(
    rateOn(new WorkerRunHost(undefined, workers.startWorker)),
    rateOn(new HttpRunHost([], server.url)),
  ).finally(workers.stop);
  return {
    name: 'messages a second on the built-in broker in a Web Worker, in times Node',
    value: rate / nodeRate,
    target: 0.5,
    atLeast: true,
    detail: `${Math.round(rate)} and ${Math.round(nodeRate)} a second`,
  };
}

/** Several browsers play the first page of the lesson "Flash sale" at once. */
async function classLoad(server) {
  const { page: first, close } = await launchBrowser();
  let calls = 0;
  const play = async () => {
    const page = await first.context().browser().newPage();
    page.on('request', (request) => (calls += Number(/\/(api|socket\.io)\//.test(request.url()))));
    page.on('websocket', () => calls++);
    page.setDefaultTimeout(120_000);
    await page.goto(`${server.url}/lessons/flash-sale/`);
    await page.getByRole('button', { name: 'Open the sale' }).click();
    await page.getByText('and none was lost').waitFor();
  };
  await Promise.all(Array.from({ length: STUDENTS }, play)).finally(close);
  return {
    name: `API requests and sockets of ${STUDENTS} students in Flash sale`,
    value: calls,
    target: 0,
    detail: 'on the built-in broker',
  };
}

export async function* worker() {
  const server = await serve(['--broker', 'builtin']);
  try {
    yield await throughput(server);
    yield await classLoad(server);
  } finally {
    await server.stop();
  }
}
