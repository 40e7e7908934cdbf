"""The two ROS 2 topics between ros2_adapter.py and a robot's node; see docs/ros2.md."""

import json
from typing import Any

import rclpy
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

# All commands share one topic, because ROS keeps no order between two: a move could pass its stop.
COMMAND, STATUS = "premotor/command", "premotor/status"
QOS = QoSProfile(
    depth=32,
    reliability=ReliabilityPolicy.RELIABLE,
    durability=DurabilityPolicy.VOLATILE,  # Nothing is kept for a node that joins later.
    lifespan=Duration(seconds=0.5),
)


class Topics:
    """A node that publishes JSON objects on one topic, and hears them on the other."""

    def __init__(self, name: str, publishes: str, hears: str) -> None:
        # ROS's own handler would shut it down on Ctrl+C, before the last stop is published.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node(name)
        self._heard: list[String] = []
        self._publisher = self._node.create_publisher(String, publishes, QOS)
        self._node.create_subscription(String, hears, lambda text: self._heard.append(text), QOS)

    def publish(self, message: dict[str, Any]) -> None:
        self._publisher.publish(String(data=json.dumps(message)))

    def receive(self, timeout: float) -> dict[str, Any] | None:
        rclpy.spin_once(self._node, timeout_sec=timeout)
        return json.loads(self._heard.pop(0).data) if self._heard else None
