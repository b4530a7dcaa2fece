import { symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, it } from 'vitest';
import { ffmpeg } from '../support/generate.js';
import { HAS_OLD_TOOLS, oldToolFolder } from '../support/old-tools.js';
import { openStack, TALK } from '../support/stack.js';
import { tempDir } from '../support/temp.js';

it.skipIf(!HAS_OLD_TOOLS)('answers about a video with the real ffmpeg 4.2 and Temporal 1.5 on PATH', async () => {
  const [folder, bin] = [tempDir(), tempDir()];
  // Under a new path, so that nobody has been told of them yet.
  for (const tool of ['ffmpeg', 'temporal'] as const)
    symlinkSync(join(await oldToolFolder(tool), tool), join(bin, tool));
  const video = join(folder, 'slide.mp4');
  await ffmpeg(['-ss', '0', '-t', '4', '-i', TALK, '-an', '-c:v', 'copy', video]);
  const settings = { perception: { speech: false } };
  const stack = await openStack(folder, settings, { PATH: bin + delimiter + process.env.PATH });
  try {
    const asked = await stack.cli('ask', video, 'Which meeting room?', '--json');
    expect(asked.code, asked.stderr).toBe(0);
    expect(JSON.parse(asked.stdout)).toMatchObject({ answered: true, citations: [{ source: 'screen_text' }] });
    const reasons = {
      ffmpeg: `${bin}/ffmpeg (version 4.2.2-static) lacks the option -fps_mode, so Sonic uses its own`,
      Temporal: `${bin}/temporal (version 1.5.1) is older than 1.9.1, so Sonic uses its own`,
    };
    const doctor = await stack.cli('doctor', '--json');
    for (const [name, reason] of Object.entries(reasons)) {
      expect(asked.stderr.split(reason)).toHaveLength(2);
      expect(doctor.stderr).not.toContain(reason);
      const { status, detail } = JSON.parse(doctor.stdout).find((check) => check.name === name);
      expect(status).toBe('note');
      expect(detail).toContain(reason);
      expect(detail).toMatch(name === 'ffmpeg' ? /own: version n?9\.\S+ at / : /own: version 1\.9\.1 at /);
    }
  } finally {
    await stack.close();
  }
});
