import { lookup } from 'node:dns/promises';
import { BlockList, isIP } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';

const LONGEST_LOOKUP_MS = 2000;

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

async function addressesOfName(name: string): Promise<string[]> {
  const giveUp = sleep(LONGEST_LOOKUP_MS, [], { ref: false });
  const [found] = await Promise.allSettled([Promise.race([lookup(name, { all: true }), giveUp])]);
  return found.status === 'fulfilled' ? found.value.map(({ address }) => address) : [];
}

function ownAddresses(): BlockList {
  const own = new BlockList();
  own.addSubnet('127.0.0.0', 8);
  const assigned = Object.values(networkInterfaces()).flatMap((addresses = []) => addresses.map((one) => one.address));
  for (const address of ['0.0.0.0', '::', '::1', ...assigned]) own.addAddress(address, familyOf(address));
  return own;
}

/** Whether a URL's host name is loopback, or a name or address of this machine. A name that does not resolve is not. */
export async function isThisMachine(host: string, resolve = addressesOfName): Promise<boolean> {
  const name = host.toLowerCase().replace(/^\[|\]$|\.$/g, '');
  if (/(^|\.)localhost$/.test(name) || name === hostname().toLowerCase()) return true;
  // This top-level name is reserved never to resolve.
  if (name.endsWith('.invalid')) return false;
  const addresses = isIP(name) ? [name] : await resolve(name);
  const own = ownAddresses();
  return addresses.length > 0 && addresses.every((address) => own.check(address, familyOf(address)));
}
