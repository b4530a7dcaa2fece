import { DefaultLogger, makeTelemetryFilterString, Runtime } from '@temporalio/worker';
import pino, { type Logger } from 'pino';

let shared: Logger | undefined;

/** JSON lines on stderr, for Sonic and the Temporal SDK alike. The SDK allows one logger a process. */
export function workerLog(env: NodeJS.ProcessEnv): Logger {
  if (shared) return shared;
  const wanted = env.SONIC_LOG_LEVEL?.toLowerCase() ?? '';
  const log = pino(
    {
      level: wanted in pino.levels.values ? wanted : 'info',
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    pino.destination({ fd: 2, sync: true }),
  );
  const logger = new DefaultLogger('INFO', ({ level, message, meta = {} }) => {
    const { taskToken: _, error, ...fields } = meta;
    log[level.toLowerCase() as pino.Level]({ run_id: meta.workflowId, ...fields, err: error }, message);
  });
  const logging = { filter: makeTelemetryFilterString({ core: 'ERROR', other: 'ERROR' }), forward: {} };
  Runtime.install({ logger, shutdownSignals: [], telemetryOptions: { logging } });
  shared = log;
  return log;
}
