// The default exchange routes by queue name, so a queue needs no binding to be sent to.
import { script } from 'warren';

await script(({ rabbitmq, queue }) => {
  rabbitmq('4.3');
  queue('simple.hello', ({ consume, publish }) => {
    consume((message) => {
      console.log(`Received ${message.text}`);
      // That stops the consumer. It was the only one, so the program ends.
      return false;
    });
    publish('Hello World!');
  });
}).run();
