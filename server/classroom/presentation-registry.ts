import { randomInt } from 'node:crypto';
import { limits } from '@/lib/document/limits';
import { CodedError } from '@/lib/errors/coded-error';
import { QuotaError } from '@/server/hosting/quota-error';
import { isSameToken } from '@/server/hosting/tokens';
import type { Guest } from '@/server/hosting/guest';
import { Presentation } from './presentation';

/**
 * People copy an id from a projector, so it has no letters that look alike. Ten of these letters give 49
 * bits.
 */
const LETTERS = 'abcdefghjkmnpqrstuvwxyz23456789';
const newId = (): string => Array.from({ length: 10 }, () => LETTERS[randomInt(LETTERS.length)]).join('');

/** The presentations of one server. */
export class PresentationRegistry {
  private readonly presentations = new Map<string, Presentation>();

  create(guest: Guest | undefined): { id: string; presentation: Presentation } {
    const ofGuests = [...this.presentations.values()].filter((other) => other.guest);
    if (
      guest &&
      ofGuests.filter((other) => other.guest?.id === guest.id).length >= limits.presentationsPerGuest
    )
      throw new QuotaError(
        'wait',
        'presentationsPerGuest',
        `A guest may have ${limits.presentationsPerGuest} presentations at once. Stop one first.`,
      );
    if (guest && ofGuests.length >= limits.guestPresentations)
      throw new QuotaError(
        'wait',
        'guestPresentations',
        `This server's guests may have ${limits.guestPresentations} presentations in all. Wait for one to end.`,
      );
    if (this.presentations.size >= limits.presentations)
      throw new CodedError(
        'too-many-presentations',
        `This server holds its limit of ${limits.presentations} presentations. Stop one first.`,
      );
    const id = newId();
    const presentation = new Presentation(guest, () => this.end(id, 'The presenter has left.'));
    this.presentations.set(id, presentation);
    return { id, presentation };
  }

  find(id: string): Presentation {
    const presentation = this.presentations.get(id);
    if (presentation) return presentation;
    throw new CodedError('no-such-presentation', 'There is no presentation at this link. It may have ended.');
  }

  /** Like `find`, but also checks the presenter's token. */
  findAsPresenter(id: string, token: string | undefined): Presentation {
    if (token === undefined)
      throw new CodedError('no-token', 'Send the presenter\'s token as "Authorization: Bearer TOKEN".');
    const presentation = this.find(id);
    if (!isSameToken(token, presentation.token))
      throw new CodedError('wrong-token', "This is not the presenter's token.");
    return presentation;
  }

  end(id: string, reason: string): void {
    this.presentations.get(id)?.end(reason);
    this.presentations.delete(id);
  }

  close(): void {
    for (const id of this.presentations.keys()) this.end(id, 'The server was stopped.');
  }
}
