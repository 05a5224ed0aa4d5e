import { Slot } from 'radix-ui';
import {
  useImperativeHandle,
  useLayoutEffect,
  useRef,
  useState,
  type ComponentProps,
  type ComponentType,
  type ReactElement,
  type ReactNode,
  type RefObject,
} from 'react';
import { createStore, useStore, type StoreApi } from 'zustand';
import { part, usePart } from './on-demand';

// A menu's button is on the page before the menu's code. Putting it inside the menu afterwards would make a new
// element, and lose the focus or half a click. So it stays where it is, and borrows what the menu would give it.

type TriggerProps = ComponentProps<'button'>;

interface Loan {
  store: StoreApi<TriggerProps>;
  element: RefObject<HTMLButtonElement | null>;
}

export interface LayerProps {
  trigger: ReactElement;
  /** The user has asked for it while its code was on its way. */
  defaultOpen: boolean;
}

function Lender({ store, element, ref, ...props }: Loan & TriggerProps): null {
  useImperativeHandle(ref, () => element.current as HTMLButtonElement, [element]);
  useLayoutEffect(() => store.setState(props, true));
  return null;
}

function Borrower({ store, element, children }: Loan & { children: ReactElement }): ReactNode {
  return (
    <Slot.Root {...useStore(store)} ref={element}>
      {children}
    </Slot.Root>
  );
}

/** A trigger with a floating layer whose code is fetched on demand. `meanwhile` gives its props until then. */
export function opener<Props extends object>(
  fetch: () => Promise<ComponentType<Props & LayerProps>>,
  meanwhile: (ask: (isOpen: boolean) => void, props: Props) => TriggerProps,
): (props: Props & { trigger: ReactElement }) => ReactNode {
  const code = part(async () => ({ Layer: await fetch() }));

  function Early(props: Props & { trigger: ReactElement }): ReactNode {
    const [isAsked, ask] = useState(false);
    const [store] = useState(() => createStore(() => meanwhile(ask, props)));
    const element = useRef<HTMLButtonElement>(null);
    const loaded = usePart(code, isAsked);
    return (
      <>
        <Borrower store={store} element={element}>
          {props.trigger}
        </Borrower>
        {loaded && (
          <loaded.Layer
            {...props}
            defaultOpen={isAsked}
            trigger={<Lender store={store} element={element} />}
          />
        )}
      </>
    );
  }

  return function Opener(props) {
    const [loaded] = useState(code.now);
    return loaded ? <loaded.Layer {...props} defaultOpen={false} /> : <Early {...props} />;
  };
}
