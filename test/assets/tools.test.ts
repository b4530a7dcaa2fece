import { appendFileSync, chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { examineTool } from '../../src/assets/examine-tool.js';
import { announceTools, chooseTool, toolPath } from '../../src/assets/tools.js';
import { TALK } from '../support/stack.js';
import { tempDir } from '../support/temp.js';

const fit = {
  ffmpeg: await toolPath('ffmpeg'),
  ffprobe: await toolPath('ffprobe'),
  temporal: await toolPath('temporal'),
};

/** Puts a shell script first on PATH. */
function onPath(name: string, script: string) {
  const folder = tempDir();
  writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  vi.stubEnv('PATH', folder + delimiter + process.env.PATH);
  return join(folder, name);
}

/** The real tool, as if it had been built without some parts. */
const without = (tool: string, parts: string) => onPath(tool, `"${fit[tool]}" "$@" | grep -Ev -e '${parts}'`);

describe('a tool on PATH', () => {
  beforeEach(() => void vi.stubEnv('SONIC_CACHE', tempDir()));
  afterEach(() => {
    vi.unstubAllEnvs();
    vi.restoreAllMocks();
  });

  it.each(['ffmpeg', 'ffprobe', 'temporal'] as const)('is used if it is a fit %s', async (tool) => {
    const path = onPath(tool, `exec "${fit[tool]}" "$@"`);
    const warn = vi.fn();
    await announceTools([tool], warn);
    expect(await toolPath(tool)).toBe(path);
    expect(warn).not.toHaveBeenCalled();
  });

  it.each([
    ['ffmpeg', ' (zscale|libx264) ', 'lacks the filter zscale and the encoder libx264'],
    ['ffprobe', ' (libdav1d|libaom-av1) ', 'lacks the decoder libdav1d or libaom-av1'],
    ['temporal', '--ui-disable-news-fetch', 'lacks the flag --ui-disable-news-fetch'],
  ] as const)('is passed over if it is a %s without %s', async (tool, parts, reason) => {
    without(tool, parts);
    expect(await chooseTool(tool)).toMatchObject({ passedOver: expect.stringContaining(reason) });
  });

  it.each([
    ['is broken', 'echo "libx.so.1: cannot open" >&2; exit 127', 'does not run (libx.so.1: cannot open)'],
    ['crashes', 'kill -SEGV $$', 'does not run (SIGSEGV)'],
    ['is another program', 'echo "Temporal logic checker 3.0"', 'is some other program'],
    ['floods', 'exec yes', 'prints without end'],
  ])('is passed over if it %s', async (_, script, reason) => {
    const path = onPath('temporal', script);
    expect(await chooseTool('temporal')).toMatchObject({ passedOver: expect.stringContaining(`${path} ${reason}`) });
  });

  it('is passed over if it is not executable', async () => {
    const path = onPath('ffmpeg', '');
    chmodSync(path, 0o644);
    vi.stubEnv('PATH', join(path, '..'));
    expect(await chooseTool('ffmpeg')).toMatchObject({ passedOver: `${path} is not executable` });
  });

  it('is killed if it hangs', async () => {
    const path = onPath('ffmpeg', 'echo $$ > "$0.pid"; kill -STOP $$');
    expect(await examineTool('ffmpeg', path, 1000)).toMatchObject({ fault: 'gave no answer for 1 s', mayPass: true });
    const isThere = () => process.kill(Number(readFileSync(`${path}.pid`, 'utf8')), 0);
    await vi.waitFor(() => expect(isThere).toThrow(), { timeout: 60_000 });
  });

  it.each([
    ['can', () => tempDir()],
    ['cannot', () => join(TALK, 'cache')],
  ])('is examined and announced once until it changes, in a cache that %s be written', async (_, cache) => {
    vi.stubEnv('SONIC_CACHE', cache());
    const path = onPath('ffmpeg', 'echo run >> "$0.runs"');
    const runs = () => readFileSync(`${path}.runs`, 'utf8').trim().split('\n').length;
    const warn = vi.fn();
    await Promise.all([chooseTool('ffmpeg'), chooseTool('ffmpeg')]);
    for (const _ of [1, 2]) await announceTools(['ffmpeg'], warn);
    expect([runs(), warn.mock.calls.length]).toEqual([1, 1]);
    appendFileSync(path, '# upgraded\n');
    await announceTools(['ffmpeg'], warn);
    expect([runs(), warn.mock.calls.length]).toEqual([2, 2]);
  });

  it('is tried again an hour after it failed to run', async () => {
    const path = onPath('ffprobe', `test -e "$0.mended" && exec "${fit.ffprobe}" "$@"`);
    await chooseTool('ffprobe');
    writeFileSync(`${path}.mended`, '');
    expect(await chooseTool('ffprobe')).toHaveProperty('passedOver');
    vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 3_600_001);
    expect(await toolPath('ffprobe')).toBe(path);
  });

  it('is named with its fault when the download fails too, or there is none', async () => {
    const path = onPath('ffmpeg', 'echo hello');
    vi.stubEnv('PIP_NO_INDEX', '1').stubEnv('PIP_FIND_LINKS', tempDir());
    await expect(toolPath('ffmpeg')).rejects.toThrow(/is some other program.*could not be downloaded.*first on PATH/s);
    vi.spyOn(process, 'arch', 'get').mockReturnValue('riscv64');
    await expect(toolPath('ffmpeg')).rejects.toThrow(new RegExp(`${path} is some other.*no download.*riscv64`));
  });
});
