export default function WatchVhostDialog(): null {
  return null;
}
