import { codeOf, SetupError } from '../domain/errors.js';

/** Says in words why a write failed, where the cause is one that only the user can remove. */
export function explainWriteError(error: unknown, path: string): unknown {
  const code = codeOf(error) ?? '';
  if (['ENOSPC', 'EDQUOT'].includes(code)) {
    return new SetupError(
      `Cannot write ${path}: the disk is full. Free some space and run the command again; finished work is kept.`,
    );
  }
  // Node reports a folder that it cannot make on a read-only file system as missing.
  const unmade = code === 'ENOENT' && (error as { syscall?: string }).syscall === 'mkdir';
  if (unmade || ['EACCES', 'EPERM', 'EROFS', 'ENOTDIR', 'EISDIR'].includes(code)) {
    return new SetupError(
      `Cannot write ${path} (${unmade ? 'its folder cannot be made' : code}). Check that its folder is one that you may write to.`,
    );
  }
  return error;
}
