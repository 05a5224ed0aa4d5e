<?xml version="1.0" encoding="UTF-8"?>
<!-- Leans on defaults, references and conversions, to show that Warren and Spring read them alike. -->
<beans xmlns="http://www.springframework.org/schema/beans"
       xmlns:mq="http://www.springframework.org/schema/rabbit"
       xmlns:util="http://www.springframework.org/schema/util"
       xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
       xsi:schemaLocation="http://www.springframework.org/schema/beans https://www.springframework.org/schema/beans/spring-beans.xsd
                           http://www.springframework.org/schema/util https://www.springframework.org/schema/util/spring-util.xsd
                           http://www.springframework.org/schema/rabbit https://www.springframework.org/schema/rabbit/spring-rabbit.xsd">

  <bean id="client" class="com.rabbitmq.client.ConnectionFactory">
    <property name="uri" value="${AMQP_URL}"/>
  </bean>
  <mq:connection-factory id="rabbitConnectionFactory" connection-factory="client"/>
  <mq:admin connection-factory="rabbitConnectionFactory"/>

  <mq:queue name="plain"/>
  <mq:queue id="temporary"/>
  <mq:queue id="staged" name="${stage:${fallback.stage:test}}.jobs" auto-delete="${short.lived:no}" queue-arguments="limits"/>
  <alias name="staged" alias="jobs"/>
  <mq:queue name="slow">
    <mq:queue-arguments value-type="java.lang.Long">
      <entry key="x-message-ttl" value="#{5 * 60 * 1000}"/>
      <entry key="x-max-priority" value=" 0x5 " value-type="int"/>
      <entry key="x-dead-letter-exchange" value="#{events.name}" value-type="java.lang.String"/>
      <entry key="x-single-active-consumer"><value type="boolean">on</value></entry>
      <entry key="sizes"><list value-type="double"><value>1.5</value><value type="java.lang.String">2</value></list></entry>
    </mq:queue-arguments>
  </mq:queue>
  <util:map id="limits">
    <entry key="x-max-length" value="#{${most:10} + 1}"/>
    <entry key="x-expires"><bean class="java.lang.Long"><constructor-arg value="600000"/></bean></entry>
    <entry><key><value>owner</value></key><value> 12 </value></entry>
  </util:map>
  <bean id="old" class="org.springframework.amqp.core.Queue">
    <constructor-arg value="from.bean"/>
  </bean>

  <mq:direct-exchange name="work">
    <mq:bindings>
      <mq:binding queue="jobs"/>
      <mq:binding queue="plain" key=""/>
      <mq:binding queue="old" key="\${kept}"/>
      <mq:binding exchange="events"/>
    </mq:bindings>
  </mq:direct-exchange>
  <mq:topic-exchange id="events" name="shop.events" internal="true">
    <mq:bindings><mq:binding queue="temporary" pattern="#"/></mq:bindings>
  </mq:topic-exchange>
  <mq:headers-exchange name="amq.headers">
    <mq:bindings><mq:binding queue="slow" key="size" value="7"/></mq:bindings>
  </mq:headers-exchange>

  <mq:listener-container>
    <mq:listener ref="first" queues="jobs, plain"/>
  </mq:listener-container>
  <mq:listener-container acknowledge="none" prefetch="9" concurrency="2">
    <mq:listener ref="second" queue-names="${queues:plain, from.bean}" priority="4"/>
  </mq:listener-container>
  <mq:listener-container prefetch="2" batch-size="5">
    <mq:listener ref="third" queues="old"/>
  </mq:listener-container>
  <mq:listener-container prefetch="0">
    <mq:listener ref="fifth" queues="old"/>
  </mq:listener-container>
  <mq:listener-container type="direct" consumers-per-queue="3" acknowledge="manual" prefetch="1">
    <mq:listener ref="fourth" queues="jobs"/>
  </mq:listener-container>
</beans>
