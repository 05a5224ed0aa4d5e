import { randomId } from '@/components/ui/browser';
import type { RunInfo } from '@/lib/host/run-host';

/** The id of a run on a server is hexadecimal, so it never starts with this. */
const PREFIX = 'browser-';

export const newBrowserRunId = (): string => PREFIX + randomId();

export const isInBrowser = ({ id }: RunInfo): boolean => id.startsWith(PREFIX);
