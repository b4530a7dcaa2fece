import { Agent, type Dispatcher, EnvHttpProxyAgent } from 'undici';

/** Connects through the proxy that the environment names, if any. */
export function agentForWeb(options?: Agent.Options): Dispatcher {
  const hasProxy = Object.keys(process.env).some((name) => /^https?_proxy$/i.test(name));
  return new (hasProxy ? EnvHttpProxyAgent : Agent)(options);
}
