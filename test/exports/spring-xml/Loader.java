import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import org.springframework.amqp.core.Message;
import org.springframework.amqp.core.MessageListener;
import org.springframework.amqp.rabbit.connection.ConnectionFactory;
import org.springframework.amqp.rabbit.core.RabbitTemplate;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.RuntimeBeanReference;
import org.springframework.context.support.GenericXmlApplicationContext;
import org.springframework.context.support.PropertySourcesPlaceholderConfigurer;
import org.springframework.core.env.MapPropertySource;

/**
 * Acts as an application that uses an XML file. It reads one command on each line, and prints "ok" or the error.
 * The commands are "load FILE URL PROFILE", "send TEMPLATE" and "close", with tabs between the words.
 */
public class Loader {
  private static GenericXmlApplicationContext context;

  public static void main(String[] arguments) throws Exception {
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = input.readLine()) != null; ) {
      String[] words = line.split("\t");
      try {
        switch (words[0]) {
          case "load" -> load(words[1], words[2], words[3]);
          case "send" -> context.getBean(words[1], RabbitTemplate.class).send(new Message(new byte[0]));
          default -> context.close();
        }
        System.out.println("ok");
      } catch (RuntimeException failure) {
        failure.printStackTrace();
        System.out.println(failure.toString().replace('\n', ' '));
      }
    }
  }

  private static void load(String file, String url, String profile) {
    context = new GenericXmlApplicationContext();
    context.getEnvironment().getPropertySources().addFirst(new MapPropertySource("test", Map.of("AMQP_URL", url)));
    context.getEnvironment().setActiveProfiles(profile);
    // With this, a placeholder in a name would be filled in, or stop the context.
    context.registerBean(PropertySourcesPlaceholderConfigurer.class);
    context.load("file:" + file);
    for (String name : context.getBeanDefinitionNames()) {
      if (context.getBeanDefinition(name).getPropertyValues().get("messageListener") instanceof BeanDefinition adapter) {
        String handler = ((RuntimeBeanReference) adapter.getPropertyValues().get("delegate")).getBeanName();
        context.registerBean(handler, MessageListener.class, () -> message -> {});
      }
    }
    context.refresh();
    context.getBeansOfType(ConnectionFactory.class).values().forEach(ConnectionFactory::createConnection);
  }
}
