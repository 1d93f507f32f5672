//! The packets that wait for a link's wire: control messages, and behind them data in the link's queue.

use crate::mechanism::{Fifo, Queue, QueueContext};
use crate::wire::Packet;
use std::collections::VecDeque;

/// Control messages wait apart from data, ahead of it, and up to this many.
const CONTROL_LIMIT: usize = 4096;

pub(super) struct LinkBuffer {
    data: DataQueue,
    control: VecDeque<Packet>,
}

/// The queue for data. Most queues are a plain [`Fifo`], which is called without dynamic dispatch.
enum DataQueue {
    Plain(Fifo),
    Other(Box<dyn Queue>),
}

impl LinkBuffer {
    pub(super) fn new(queue: Box<dyn Queue>) -> Self {
        let data = queue.plain_limit().map_or(DataQueue::Other(queue), |limit| DataQueue::Plain(Fifo::new(limit)));
        Self { data, control: VecDeque::new() }
    }

    /// Whether data keeps its order, and is dropped only as it arrives.
    pub(super) fn is_plain(&self) -> bool {
        matches!(self.data, DataQueue::Plain(_))
    }

    pub(super) fn queue(&self) -> &dyn Queue {
        match &self.data {
            DataQueue::Plain(fifo) => fifo,
            DataQueue::Other(queue) => &**queue,
        }
    }

    pub(super) fn waiting(&self) -> usize {
        self.control.len() + self.queue().waiting()
    }

    #[inline(always)]
    pub(super) fn enqueue(&mut self, packet: Packet, context: &mut QueueContext) {
        match &mut self.data {
            _ if packet.is_control() && self.control.len() >= CONTROL_LIMIT => context.discard(packet),
            _ if packet.is_control() => self.control.push_back(packet),
            DataQueue::Plain(fifo) => fifo.enqueue(packet, context),
            DataQueue::Other(queue) => queue.enqueue(packet, context),
        }
    }

    /// Takes the next control message, or the next packet of a plain FIFO. Any other queue needs
    /// [`LinkBuffer::dequeue`].
    #[inline(always)]
    pub(super) fn pop_without_context(&mut self) -> Option<Packet> {
        match &mut self.data {
            _ if !self.control.is_empty() => self.control.pop_front(),
            DataQueue::Plain(fifo) => fifo.pop(),
            DataQueue::Other(_) => None,
        }
    }

    pub(super) fn dequeue(&mut self, context: &mut QueueContext) -> Option<Packet> {
        match &mut self.data {
            DataQueue::Plain(fifo) => fifo.pop(),
            DataQueue::Other(queue) => queue.dequeue(context),
        }
    }

    /// Gives back the memory of control messages that have left.
    pub(super) fn shrink(&mut self) {
        if self.control.is_empty() {
            self.control = VecDeque::new();
        }
    }
}
