#!/usr/bin/env node
// Behaves like `vllm serve FOLDER …` as a process: it logs, loads, has a child, and can die or hang.
// Files in FOLDER steer it, and it records each start there.
import { spawn } from 'node:child_process';
import { appendFileSync, existsSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

const args = process.argv.slice(2);
const folder = args[1];
const told = (name) => existsSync(`${folder}/${name}`);

// Like a stuck GPU worker, it ignores SIGTERM.
const worker = spawn('sh', ['-c', 'trap "" TERM; exec sleep 600'], { stdio: 'ignore' });
appendFileSync(`${folder}/starts`, `${JSON.stringify({ pids: [process.pid, worker.pid], args })}\n`);

if (told('fail')) {
  console.error('(EngineCore pid=7) ERROR 01-31 12:00:00 [core.py:9] torch.OutOfMemoryError: CUDA out of memory');
  console.error(`${'  File "api_server.py"\n'.repeat(40)}RuntimeError: Engine core initialization failed`);
  process.exit(1);
}
process.stderr.write('Loading shards: 10%\r\u001b[32mLoading shards: 40%\u001b[0m');
while (told('load')) await sleep(20);

createServer((request, response) => {
  const send = (body) => response.setHeader('content-type', 'application/json').end(JSON.stringify(body));
  if (request.headers.authorization !== `Bearer ${process.env.VLLM_API_KEY}`) return response.writeHead(401).end();
  if (request.url === '/v1/models') return send({ data: [{ id: folder, max_model_len: 8192 }] });
  if (request.url !== '/v1/chat/completions') return response.writeHead(404).end();
  if (told('hang')) return rmSync(`${folder}/hang`);
  if (told('die')) {
    rmSync(`${folder}/die`);
    process.kill(process.pid, 'SIGKILL');
  }
  send({ choices: [{ message: { content: 'Ok' }, finish_reason: 'stop' }] });
}).listen(Number(args[args.indexOf('--port') + 1]), '127.0.0.1');
