import { messageOf } from '../domain/errors.js';
import { oneLine, shorten } from '../domain/text.js';
import { spawnWatched } from '../process/watchdog.js';
import { type Need, TOOL_NEEDS, type Tool } from './tool-needs.js';

/** What a program said of itself. It is fit for the job if it has no `fault`. */
export interface Verdict {
  version?: string;
  /** Follows the program's path in a sentence. */
  fault?: string;
  /** It did not run to its end, which can change while its file stays the same. */
  mayPass?: boolean;
}

const ANSWER_WITHIN_MS = 20_000;
/** ffmpeg's full help has 1.3 MB. */
const LONGEST_ANSWER_CHARS = 2 ** 24;
const MOST_NAMES_SHOWN = 4;

/** Asks the program at `path` what it is and what it can do. */
export async function examineTool(tool: Tool, path: string, withinMs = ANSWER_WITHIN_MS): Promise<Verdict> {
  const { versionArgs, oldestVersion, lists } = TOOL_NEEDS[tool];
  let version: string | undefined;
  try {
    const greeting = await answerOf(path, versionArgs, withinMs);
    version = new RegExp(`^${tool} version (\\S{1,60})`, 'm').exec(greeting)?.[1];
    if (!version) return { fault: `is some other program than the ${tool} that Sonic needs` };
    if (oldestVersion && !isAtLeast(version, oldestVersion))
      return { version, fault: `is older than ${oldestVersion}` };
    const lacks = await Promise.all(lists.map(async (need) => lackOf(need, await answerOf(path, need.args, withinMs))));
    const lacking = lacks.filter(Boolean).join(' and ');
    return lacking ? { version, fault: `lacks ${lacking}` } : { version };
  } catch (error) {
    return { version, fault: messageOf(error), mayPass: true };
  }
}

function isAtLeast(version: string, oldest: string): boolean {
  const release = /\d+\.\d+\.\d+/.exec(version)?.[0];
  return release !== undefined && release.localeCompare(oldest, 'en', { numeric: true }) >= 0;
}

/** Such as "the filters tonemap, zscale". Empty if the list has every name. */
function lackOf({ kind, entry, names }: Need, list: string): string {
  const listed = new Set([...list.matchAll(entry)].flatMap(([, name = '']) => name.split(',')));
  const missing = names.filter((name) => !name.split('|').some((one) => listed.has(one)));
  if (missing.length === 0) return '';
  const shown = missing.slice(0, MOST_NAMES_SHOWN).join(', ').replaceAll('|', ' or ');
  const more = missing.length > MOST_NAMES_SHOWN ? ` (and ${missing.length - MOST_NAMES_SHOWN} more)` : '';
  return `the ${kind}${missing.length > 1 ? 's' : ''} ${shown}${more}`;
}

/** It never waits for the program to end after giving up on it, since one on a dead disk cannot be killed. */
function answerOf(path: string, args: string[], withinMs: number): Promise<string> {
  const { child, end } = spawnWatched(path, args, { stdio: ['ignore', 'pipe', 'pipe'], wholeGroup: true });
  const said = { stdout: '', stderr: '' };
  return new Promise((resolve, reject) => {
    const fail = (fault: string): void => {
      clearTimeout(timer);
      end();
      child.stdout?.destroy();
      child.stderr?.destroy();
      child.unref();
      reject(new Error(fault));
    };
    const timer = setTimeout(() => fail(`gave no answer for ${withinMs / 1000} s`), withinMs);
    for (const name of ['stdout', 'stderr'] as const) {
      child[name]?.setEncoding('utf8').on('data', (text: string) => {
        said[name] += text;
        if (said[name].length > LONGEST_ANSWER_CHARS) fail('prints without end');
      });
    }
    child.on('error', (error) => fail(`does not run (${error.message})`));
    child.on('close', (code, signal) => {
      clearTimeout(timer);
      if (code === 0) return resolve(said.stdout);
      const lastLine = shorten(oneLine(said.stderr.trim().split('\n').at(-1) ?? ''), 200);
      fail(`does not run (${lastLine || (signal ?? `exit code ${code}`)})`);
    });
  });
}
