import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { Dialog } from '@/components/ui/dialog';
import { keyLabel, type Command } from './command';
import { commandGroups, isAvailable } from './commands';

type Row = Pick<Command, 'title' | 'keys'>;

const onCanvas: Row[] = [
  { title: 'Pan', keys: ['Scroll', 'Space+drag'] },
  { title: 'Zoom', keys: ['Mod+scroll'] },
  { title: 'Go to the next node', keys: ['Tab'] },
  { title: 'Select that node', keys: ['Enter'] },
];
const forEditing: Row[] = [
  { title: 'Move it', keys: ['Arrows'] },
  { title: 'Select several', keys: ['Drag', 'Shift+click'] },
  { title: 'Leave a field', keys: ['Escape'] },
];

export function ShortcutsDialog(): ReactNode {
  const workbench = useWorkbench();
  const sections = [
    ...Object.entries(commandGroups).map(([name, members]): [string, Row[]] => [
      name,
      Object.values<Command>(members).filter((command) => isAvailable(workbench, command)),
    ]),
    ['Canvas', workbench.isViewer ? onCanvas : [...onCanvas, ...forEditing]] as const,
  ].filter(([, rows]) => rows.some(({ keys }) => keys));
  return (
    <Dialog title="Keyboard shortcuts" wide>
      <div tabIndex={0} className="-m-2 overflow-y-auto rounded-md p-2 outline-edge">
        <div className="gap-8 sm:columns-2 lg:columns-3">
          {sections.map(([name, rows]) => (
            <section key={name} className="mb-4 break-inside-avoid">
              <h3 className="heading mb-1">{name}</h3>
              <dl>
                {rows.map(
                  ({ title, keys }) =>
                    keys && (
                      <div key={title} className="flex items-center justify-between gap-2 py-0.5">
                        <dt>{title}</dt>
                        <dd className="flex gap-1">
                          {keys.map((key) => (
                            <kbd
                              key={key}
                              className="rounded border border-line bg-well px-1.5 font-sans text-[11.5px]"
                            >
                              {keyLabel(key)}
                            </kbd>
                          ))}
                        </dd>
                      </div>
                    ),
                )}
              </dl>
            </section>
          ))}
        </div>
      </div>
    </Dialog>
  );
}
