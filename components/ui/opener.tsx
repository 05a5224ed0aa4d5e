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

// A popup's trigger button is rendered before the popup's code has loaded. Moving the button inside the popup
// afterwards would create a new element, which loses the focus or a click in progress. So the button stays in
// place, and receives through a store the props that the popup gives to its trigger.

type TriggerProps = ComponentProps<'button'>;

interface Loan {
  store: StoreApi<TriggerProps>;
  element: RefObject<HTMLButtonElement | null>;
}

export interface LayerProps {
  trigger: ReactElement;
  /** The user tried to open the popup while its code was loading. */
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

/**
 * Creates a trigger with a popup whose code is loaded lazily. `initialTriggerProps` gives the trigger's props
 * until then.
 */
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
