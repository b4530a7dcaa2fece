import { statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { isNetworkFolder } from '../../src/files/network.js';

vi.mock('node:fs', { spy: true });
const real = await vi.importActual<typeof import('node:fs')>('node:fs');

describe.runIf(process.platform === 'linux')('isNetworkFolder', () => {
  it.each([
    ['NFS', 0x6969n, true],
    ['Lustre', 0x0bd00bd0n, true],
    ['CIFS, whose type a 32-bit system gives as negative', BigInt.asIntN(32, 0xff534d42n), true],
    ['ext4', 0xef53n, false],
    ['overlayfs', 0x794c7630n, false],
  ])('knows %s, also for a folder that is yet to be made', (_, type, expected) => {
    vi.mocked(statfsSync).mockImplementation((path) => ({ ...real.statfsSync(path, { bigint: true }), type }));
    expect(isNetworkFolder(join(tmpdir(), 'not', 'made', 'yet'))).toBe(expected);
  });
});
