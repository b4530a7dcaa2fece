import { statfsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { codeOf } from '../domain/errors.js';

/** The types that statfs(2) gives on Linux. */
const LINUX_TYPES = {
  nfs: 0x6969,
  smb: 0x517b,
  smb2: 0xfe534d42,
  cifs: 0xff534d42,
  lustre: 0x0bd00bd0,
  gpfs: 0x47504653,
  ceph: 0x00c36400,
  beegfs: 0x19830326,
  panfs: 0xaad7aaea,
  afs: 0x5346414f,
  kafs: 0x6b414653,
  coda: 0x73757245,
  gfs2: 0x01161970,
  ocfs2: 0x7461636f,
  '9p': 0x01021997,
  // GlusterFS, sshfs and mounted buckets. A local one is only a little slower for being taken as remote.
  fuse: 0x65735546,
};
/** macOS numbers its other file systems as it loads them. */
const MACOS_TYPES = { nfs: 2 };
const NETWORK_TYPES = new Set(Object.values(process.platform === 'darwin' ? MACOS_TYPES : LINUX_TYPES));

/** Whether a path, which need not exist yet, is on a disk that other machines may share. */
export function isNetworkFolder(path: string): boolean {
  for (let folder = resolve(path); ; folder = dirname(folder)) {
    try {
      return NETWORK_TYPES.has(Number(BigInt.asUintN(32, statfsSync(folder, { bigint: true }).type)));
    } catch (error) {
      if (codeOf(error) === 'ESTALE') return true;
      if (!['ENOENT', 'ENOTDIR', 'EACCES'].includes(codeOf(error) ?? '') || folder === dirname(folder)) throw error;
    }
  }
}
