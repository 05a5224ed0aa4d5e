import type { ReactNode } from 'react';
import type { z } from 'zod';
import type { Change } from '@/components/state/editor/editor';
import { CheckField, bindFields } from './fields';

interface OptionalSettingsProps<Settings> {
  label: string;
  hint: string;
  /** Provides the default settings. */
  schema: z.ZodType<Settings>;
  value: Settings | undefined;
  change: Change<Settings | undefined>;
  children(field: ReturnType<typeof bindFields<Settings>>): ReactNode;
}

/** A check box that turns a feature on, followed by that feature's settings. */
export function OptionalSettings<Settings extends object>({
  schema,
  value,
  change,
  children,
  ...check
}: OptionalSettingsProps<Settings>): ReactNode {
  return (
    <>
      <CheckField
        {...check}
        value={value !== undefined}
        change={(document, on) => change(document, on ? schema.parse({}) : undefined)}
      />
      {value && children(bindFields(value, (document, part) => change(document, { ...value, ...part })))}
    </>
  );
}
